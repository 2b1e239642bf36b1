<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:ann@example.org"/></list></resource-lists>
