<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Asking where another user is">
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
      <ereg search_in="hdr" header="Content-Type:" check_it="true" assign_to="found"
            regexp="^ *multipart/mixed; *boundary="/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="Content-Type: application/resource-lists\+xml"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;entry uri=&quot;sip:unit8@example.org&quot;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="Content-Type: application/vnd.3gpp.mcdata-location-info\+xml"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;Request RequestId=&quot;[^&quot;]+&quot;"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 403 Forbidden
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Warning: 399 example.org "245 refused"
    Content-Length: 0

  ]]></send>
  <Reference variables="found"/>
</scenario>
