<?xml version="1.0" encoding="UTF-8"?>
<!--
  A vehicle, over MCData. It reports every 600 m and at each change of cell or network, and
  every 2 minutes while it stands. Reports are at least 5 s apart; in an emergency one goes out
  every 15 s. Leaving the depot and reaching the hospital of depot.geojson are reported too.

  Try it: slmctl replay vehicle.xml drive.csv
-->
<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0">
  <Configuration ConfigScope="Full">
    <NonEmergencyLocationInformation>
      <ServingEcgi/>
      <GeographicalCoordinate/>
      <minimumIntervalLength>5</minimumIntervalLength>
      <anyExt>
        <ServingNcgi/>
      </anyExt>
    </NonEmergencyLocationInformation>
    <TriggeringCriteria>
      <CellChange>
        <!-- any change of cell -->
        <AnyCellChange TriggerId="cell"/>
      </CellChange>
      <PlmnChange>
        <!-- any change of PLMN -->
        <AnyPlmnChange TriggerId="plmn"/>
      </PlmnChange>
      <!-- every 120 s -->
      <PeriodicReport TriggerId="parked">120</PeriodicReport>
      <!-- every 600 m -->
      <TravelledDistance TriggerId="distance">600</TravelledDistance>
      <GeographicalAreaChange>
        <!-- entering a circle of radius 450 m -->
        <EnterSpecificAreaType TriggerId="enter-hospital">
          <GeographicalArea>
            <EllipsoidArcArea>
              <!-- latitude 47.30315, longitude 8.17484 -->
              <Center>
                <longitude>
                  <threebytes>380975</threebytes>
                </longitude>
                <latitude>
                  <threebytes>4408973</threebytes>
                </latitude>
              </Center>
              <!-- 450 m; from bearing 0 through 360 degrees clockwise -->
              <Radius>450</Radius>
              <OffsetAngle>0</OffsetAngle>
              <IncludedAngle>179</IncludedAngle>
            </EllipsoidArcArea>
          </GeographicalArea>
        </EnterSpecificAreaType>
        <!-- leaving a polygon of 5 corners -->
        <ExitSpecificAreaType TriggerId="exit-depot">
          <GeographicalArea>
            <PolygonArea>
              <!-- latitude 47.29766, longitude 8.09563 -->
              <Corner>
                <longitude>
                  <threebytes>377283</threebytes>
                </longitude>
                <latitude>
                  <threebytes>4408461</threebytes>
                </latitude>
              </Corner>
              <!-- latitude 47.29730, longitude 8.10570 -->
              <Corner>
                <longitude>
                  <threebytes>377752</threebytes>
                </longitude>
                <latitude>
                  <threebytes>4408427</threebytes>
                </latitude>
              </Corner>
              <!-- latitude 47.30252, longitude 8.10689 -->
              <Corner>
                <longitude>
                  <threebytes>377808</threebytes>
                </longitude>
                <latitude>
                  <threebytes>4408914</threebytes>
                </latitude>
              </Corner>
              <!-- latitude 47.30414, longitude 8.10079 -->
              <Corner>
                <longitude>
                  <threebytes>377524</threebytes>
                </longitude>
                <latitude>
                  <threebytes>4409065</threebytes>
                </latitude>
              </Corner>
              <!-- latitude 47.30216, longitude 8.09497 -->
              <Corner>
                <longitude>
                  <threebytes>377252</threebytes>
                </longitude>
                <latitude>
                  <threebytes>4408880</threebytes>
                </latitude>
              </Corner>
            </PolygonArea>
          </GeographicalArea>
        </ExitSpecificAreaType>
      </GeographicalAreaChange>
    </TriggeringCriteria>
    <anyExt>
      <EmergencyTriggeringCriteria>
        <!-- every 15 s -->
        <PeriodicReport TriggerId="alarm">15</PeriodicReport>
        <GeographicalAreaChange/>
      </EmergencyTriggeringCriteria>
    </anyExt>
  </Configuration>
</location-info>
