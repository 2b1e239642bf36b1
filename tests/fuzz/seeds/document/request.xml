<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0"><Request RequestId="r1"/></location-info>
