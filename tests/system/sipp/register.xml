<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Registration with a digest and the token, then deregistration">
  <recv request="REGISTER">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="^REGISTER sip:example.org SIP/2.0"/>
      <ereg search_in="hdr" header="To:" check_it="true" assign_to="found"
            regexp="^ *&lt;sip:unit7@example.org&gt;$"/>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="found"
            regexp=";\+g.3gpp.mcdata;\+g.3gpp.mcdata.sds;"/>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="found"
            regexp="\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata,urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 401 Unauthorized
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    WWW-Authenticate: Digest realm="sipp", nonce="47ebe028", qop="auth"
    Content-Length: 0

  ]]></send>
  <recv request="REGISTER">
    <action>
      <ereg search_in="hdr" header="Authorization:" check_it="true" assign_to="found"
            regexp="username=&quot;unit7&quot;"/>
      <ereg search_in="hdr" header="Content-Type:" check_it="true" assign_to="found"
            regexp="^ *application/vnd.3gpp.mcdata-info\+xml$"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;mcdata-access-token type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;the-token&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;mcdata-client-id type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;urn:uuid:"/>
      <verifyauth assign_to="valid" username="unit7" password="secret"/>
    </action>
  </recv>
  <nop test="valid" next="accept"/>
  <send><![CDATA[
    SIP/2.0 403 Forbidden
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <label id="accept"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    [last_Contact:];expires=600
    Content-Length: 0

  ]]></send>
  <recv request="REGISTER">
    <action>
      <ereg search_in="hdr" header="Expires:" check_it="true" assign_to="found"
            regexp="^ *0$"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="found"/>
</scenario>
