<?xml version="1.0" encoding="UTF-8"?>
<scenario name="The server configures the client">
  <send><![CDATA[
    MESSAGE sip:unit7@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcdata@example.org>;tag=sipp
    To: <sip:unit7@example.org>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:mcdata@example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";require;explicit
    Content-Type: multipart/mixed;boundary=sipp
    Content-Length: [len]

    --sipp
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:unit7@example.org</mcdataURI></mcdata-request-uri>
    </mcdata-Params></mcdatainfo>
    --sipp
    Content-Type: application/vnd.3gpp.mcdata-location-info+xml

    <location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0">
    <Configuration ConfigScope="Full">
    <NonEmergencyLocationInformation>
    <GeographicalCoordinate/><minimumIntervalLength>1</minimumIntervalLength>
    </NonEmergencyLocationInformation>
    <TriggeringCriteria>
    <McdataSignallingEvent><LocationConfigurationReceived TriggerId="configured"/></McdataSignallingEvent>
    <GeographicalAreaChange/>
    </TriggeringCriteria>
    </Configuration>
    </location-info>
    --sipp--
  ]]></send>
  <recv response="200"/>
</scenario>
