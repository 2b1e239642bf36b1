<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Log-off">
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
            regexp="^ *0$"/>
      <ereg search_in="hdr" header="SIP-If-Match:" check_it="true" assign_to="found"
            regexp="^ *sipp-tag$"/>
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
