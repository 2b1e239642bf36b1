<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="sip:ann@example.org"><tuple id="c"><status><affiliation group="sip:crew@example.org"/></status></tuple></presence>
