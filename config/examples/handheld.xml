<?xml version="1.0" encoding="UTF-8"?>
<!--
  A handheld radio, over MCPTT. To spare the battery it reports only every 5 minutes, at log-on,
  at the start of a call and in a new tracking area, at least 30 s apart. In an emergency it
  reports everything it knows every 10 s or 25 m, at least 2 s apart.

  Try it: slmctl replay handheld.xml drive.csv
-->
<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">
  <Configuration ConfigScope="Full">
    <NonEmergencyLocationInformation>
      <ServingEcgi/>
      <GeographicalCoordinate/>
      <minimumIntervalLength>30</minimumIntervalLength>
      <anyExt>
        <ServingNcgi/>
      </anyExt>
    </NonEmergencyLocationInformation>
    <EmergencyLocationInformation>
      <ServingEcgi/>
      <NeighbouringEcgi/>
      <MbmsSaId/>
      <MbsfnArea/>
      <GeographicalCoordinate/>
      <minimumIntervalLength>2</minimumIntervalLength>
      <anyExt>
        <ServingNcgi/>
        <NeighbouringNcgi/>
      </anyExt>
    </EmergencyLocationInformation>
    <TriggeringCriteria>
      <TrackingAreaChange>
        <!-- any change of tracking area -->
        <AnyTrackingAreaChange TriggerId="tracking-area"/>
      </TrackingAreaChange>
      <!-- every 300 s -->
      <PeriodicReport TriggerId="periodic">300</PeriodicReport>
      <McpttSignallingEvent>
        <!-- on log-on -->
        <InitialLogOn TriggerId="log-on"/>
        <!-- on group-call -->
        <GroupCallNonEmergency TriggerId="group-call"/>
        <!-- on private-call -->
        <PrivateCallNonEmergency TriggerId="private-call"/>
      </McpttSignallingEvent>
      <GeographicalAreaChange/>
    </TriggeringCriteria>
    <anyExt>
      <EmergencyTriggeringCriteria>
        <!-- every 10 s -->
        <PeriodicReport TriggerId="alarm-time">10</PeriodicReport>
        <!-- every 25 m -->
        <TravelledDistance TriggerId="alarm-move">25</TravelledDistance>
        <GeographicalAreaChange/>
      </EmergencyTriggeringCriteria>
    </anyExt>
  </Configuration>
</location-info>
