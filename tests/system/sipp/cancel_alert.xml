<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Cancelling an emergency alert">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="^MESSAGE sip:mcdata@example.org SIP/2.0"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="found"
            regexp="^ *&lt;sip:unit7@example.org&gt;;tag="/>
      <ereg search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="found"
            regexp="^ *urn:urn-7:3gpp-service.ims.icsi.mcdata$"/>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="Accept-Contact: \*;\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata&quot;;require;explicit"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;mcdata-request-uri type=&quot;Normal&quot;&gt;&lt;mcdataURI&gt;sip:station3@example.org&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;alert-ind type=&quot;Normal&quot;&gt;&lt;mcdataBoolean&gt;false&lt;"/>
      <ereg search_in="body" check_it_inverse="true" assign_to="found"
            regexp="location-info"/>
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
