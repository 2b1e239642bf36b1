<?xml version="1.0" encoding="UTF-8"?>
<!--
  A geofence, over SEAL. It reports only on entering or leaving the two areas of depot.geojson,
  and only from Monday to Saturday between 06:00 and 22:00 UTC. A crossing counts once the device
  is 10 m inside or 25 m outside, so that parking by the fence does not flap.

  Try it: slmctl replay depot.xml drive.csv
-->
<location-info xmlns="urn:3gpp:ns:sealLocationInfo:1.0">
  <Configuration ConfigScope="Full">
    <LocationInformation>
      <CurrentGeographicalCoordinate/>
    </LocationInformation>
    <TriggeringCriteria>
      <GeographicalAreaChange>
        <!-- entering a polygon of 5 corners -->
        <EnterSpecificAreaType TriggerId="enter-depot">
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
            <anyExt>
              <InnerBorderWidth>10</InnerBorderWidth>
              <OuterBorderWidth>25</OuterBorderWidth>
            </anyExt>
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
            <anyExt>
              <InnerBorderWidth>10</InnerBorderWidth>
              <OuterBorderWidth>25</OuterBorderWidth>
            </anyExt>
          </GeographicalArea>
        </ExitSpecificAreaType>
        <anyExt>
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
              <anyExt>
                <InnerBorderWidth>10</InnerBorderWidth>
                <OuterBorderWidth>25</OuterBorderWidth>
              </anyExt>
            </GeographicalArea>
          </EnterSpecificAreaType>
          <!-- leaving a circle of radius 450 m -->
          <ExitSpecificAreaType TriggerId="exit-hospital">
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
              <anyExt>
                <InnerBorderWidth>10</InnerBorderWidth>
                <OuterBorderWidth>25</OuterBorderWidth>
              </anyExt>
            </GeographicalArea>
          </ExitSpecificAreaType>
        </anyExt>
      </GeographicalAreaChange>
      <ValidPeriod>
        <DaysOfWeek>monday</DaysOfWeek>
        <DaysOfWeek>tuesday</DaysOfWeek>
        <DaysOfWeek>wednesday</DaysOfWeek>
        <DaysOfWeek>thursday</DaysOfWeek>
        <DaysOfWeek>friday</DaysOfWeek>
        <DaysOfWeek>saturday</DaysOfWeek>
        <TimeOfDayStart>06:00:00Z</TimeOfDayStart>
        <TimeOfDayEnd>22:00:00Z</TimeOfDayEnd>
      </ValidPeriod>
    </TriggeringCriteria>
    <MinimumIntervalLength>10</MinimumIntervalLength>
  </Configuration>
</location-info>
