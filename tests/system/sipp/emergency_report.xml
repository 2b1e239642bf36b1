<?xml version="1.0" encoding="UTF-8"?>
<scenario name="A report in an emergency">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="^MESSAGE sip:mcdata@example.org SIP/2.0"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="found"
            regexp="^ *&lt;sip:unit7@example.org&gt;;tag="/>
      <ereg search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="found"
            regexp="^ *urn:urn-7:3gpp-service.ims.icsi.mcdata$"/>
      <ereg search_in="msg" check_it="true" assign_to="found"
            regexp="Accept-Contact: \*;\+g.3gpp.mcdata;require;explicit"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="ReportType=&quot;Emergency&quot;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;longitude type=&quot;Normal&quot;&gt;&lt;threebytes&gt;106931&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="found"
            regexp="&lt;latitude type=&quot;Normal&quot;&gt;&lt;threebytes&gt;4553932&lt;"/>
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
