<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Affiliation to a group">
  <recv request="PUBLISH">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="^PUBLISH sip:mcdata@example.org SIP/2.0"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="found"
            regexp="^ *&lt;sip:unit7@example.org&gt;;tag="/>
      <ereg search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="found"
            regexp="^ *urn:urn-7:3gpp-service.ims.icsi.mcdata$"/>
      <ereg search_in="hdr" header="Event:" check_it="true" assign_to="found"
            regexp="^ *presence$"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="Content-Type: application/vnd.3gpp.mcdata-info\+xml"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;mcdata-request-uri type=&quot;Normal&quot;&gt;&lt;mcdataURI&gt;sip:unit7@example.org&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="Content-Type: application/pidf\+xml"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="entity=&quot;sip:unit7@example.org&quot;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;affiliation [^&gt;]*group=&quot;sip:station3@example.org&quot;"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    SIP-ETag: sipp-group
    Content-Length: 0

  ]]></send>
  <Reference variables="found"/>
</scenario>
