<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Service authorisation by PUBLISH">
  <recv request="PUBLISH">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="^PUBLISH sip:mcdata@example.org SIP/2.0"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="found"
            regexp="^ *&lt;sip:unit7@example.org&gt;;tag="/>
      <ereg search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="found"
            regexp="^ *urn:urn-7:3gpp-service.ims.icsi.mcdata$"/>
      <ereg search_in="hdr" header="Event:" check_it="true" assign_to="found"
            regexp="^ *poc-settings$"/>
      <ereg search_in="hdr" header="Expires:" check_it="true" assign_to="found"
            regexp="^ *4294967295$"/>
      <ereg search_in="hdr" header="Content-Type:" check_it="true" assign_to="found"
            regexp="^ *multipart/mixed; *boundary="/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="Content-Type: application/vnd.3gpp.mcdata-info\+xml"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;mcdata-access-token type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;the-token&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;mcdata-client-id type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;urn:uuid:"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="Content-Type: application/poc-settings\+xml"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;entity id=&quot;urn:uuid:"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    SIP-ETag: sipp-tag
    Expires: 4294967295
    Content-Length: 0

  ]]></send>
  <Reference variables="found"/>
</scenario>
