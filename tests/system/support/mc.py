"""MC documents, their encryption and short data, written from the specifications alone."""

import base64
import hashlib
import hmac
import os
import re
import xml.etree.ElementTree as ElementTree

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from support.sip_peer import SERVER, Reply

USER = "sip:unit7@example.org"
OTHER = "sip:unit8@example.org"
GROUP = "sip:station3@example.org"
HOME = (48.8584, 2.2945)
HOME_CODES = (4553932, 106931)

LOCATION = "application/vnd.3gpp.mcdata-location-info+xml"
INFO = "application/vnd.3gpp.mcdata-info+xml"
SIGNALLING = "application/vnd.3gpp.mcdata-signalling"
PAYLOAD = "application/vnd.3gpp.mcdata-payload"

XPK = "000102030405060708090a0b0c0d0e0f"
XPK_ID = "20000001"
ENCRYPTED = {"xpk_file": "xpk", "xpk_id": XPK_ID}


def settings(proxy, sections="", **keys):
    """One service. Underscores in a key stand for hyphens."""
    keys = {"type": "mcdata", "user_id": USER, "server": SERVER, "proxy": proxy, **keys}
    lines = [f"{key.replace('_', '-')} = {value}" for key, value in keys.items()
             if value is not None]
    return "\n".join(["[service dispatch]", *lines, sections])


def start(agent, proxy, files=None, wait=True, position=HOME, options=None, **keys):
    """A daemon at a fixed position; with `wait`, logged on."""
    daemon = agent(settings(proxy, **keys), files={"xpk": XPK, **(files or {})}, **(options or {}))
    if position:
        place(daemon, position)
    if wait:
        daemon.wait_service()
    return daemon


def place(daemon, position=HOME):
    daemon.rpc("set", key="position", value="{},{}".format(*position))


def warning(status, code, **headers):
    return Reply(status, {"Warning": f'399 example.org "{code} in their words"', **headers})


def document(content, service="mcdata"):
    return (f'<?xml version="1.0"?><location-info xmlns="urn:3gpp:ns:{service}LocationInfo:1.0">'
            f"{content}</location-info>")


def configuration(criteria="", service="mcdata", interval_s=1):
    return document(
        '<Configuration ConfigScope="Full"><NonEmergencyLocationInformation>'
        f"<GeographicalCoordinate/><minimumIntervalLength>{interval_s}</minimumIntervalLength>"
        f"</NonEmergencyLocationInformation><TriggeringCriteria>{criteria}</TriggeringCriteria>"
        "</Configuration>", service)


def periodic(trigger_id, period_s=3600, service="mcdata"):
    return configuration(f'<PeriodicReport TriggerId="{trigger_id}">{period_s}</PeriodicReport>',
                         service)


def request(request_id, service="mcdata"):
    return document(f'<Request RequestId="{request_id}"/>', service)


def coordinate(codes, key=None):
    def element(name, code):
        content = f"<threebytes>{code}</threebytes>"
        if key:
            return f'<{name} type="Encrypted">{encrypt(content, key)}</{name}>'
        return f'<{name} type="Normal">{content}</{name}>'

    return element("longitude", codes[1]) + element("latitude", codes[0])


def report(report_id, user, codes=HOME_CODES, key=None):
    named = f"<mcdata-reporting-uri>{user}</mcdata-reporting-uri>" if user else ""
    return document(
        f'<Report ReportID="{report_id}" ReportType="NonEmergency">{named}<CurrentLocation>'
        f"<CurrentCoordinate>{coordinate(codes, key)}</CurrentCoordinate></CurrentLocation>"
        "</Report>")


def info(alert=None, **uris):
    content = "".join(
        '<mcdata-{0} type="Normal"><mcdataURI>{1}</mcdataURI></mcdata-{0}>'.format(
            name.replace("_", "-"), uri) for name, uri in uris.items())
    if alert:
        content += f'<alert-ind type="Normal"><mcdataBoolean>{alert}</mcdataBoolean></alert-ind>'
    return ('<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0">'
            f"<mcdata-Params>{content}</mcdata-Params></mcdatainfo>")


def find(body, name):
    return ElementTree.fromstring(body).findall(f".//{{*}}{name}")


def value(body, name, key=None):
    """The text in the first such element. With a key it must be encrypted, else it must not."""
    element = find(body, name)[0]
    assert (element.get("type") == "Encrypted") == bool(key), body
    if key:
        sealed = base64.b64decode(element.find(".//{*}CipherValue").text)
        return re.sub("<[^>]*>", "", AESGCM(key).decrypt(sealed[:12], sealed[12:], None).decode())
    return "".join(element.itertext())


def codes(body, key=None):
    return int(value(body, "latitude", key)), int(value(body, "longitude", key))


def triggers(message):
    return [element.text for element in find(message.part("location-info"), "TriggerId")]


def report_id(message):
    return find(message.part("location-info"), "Report")[0].get("ReportID")


def derived_key(user=USER, xpk=XPK):
    """TS 33.180 F.1.4"""
    text = (b"\x51" + user.encode() + len(user).to_bytes(2, "big") + bytes.fromhex(XPK_ID)
            + b"\x00\x04")
    return hmac.new(bytes.fromhex(xpk), text, hashlib.sha256).digest()[16:]


def encrypt(content, key):
    nonce = os.urandom(12)
    sealed = base64.b64encode(nonce + AESGCM(key).encrypt(nonce, content.encode(), None)).decode()
    return ('<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"><CipherData>'
            f"<CipherValue>{sealed}</CipherValue></CipherData></EncryptedData>")


def payloads(body):
    """Those of a DATA PAYLOAD message, by content type."""
    assert body[0] == 3
    found, rest = {}, body[2:]
    while rest:
        assert rest[0] == 0x78
        end = 3 + int.from_bytes(rest[1:3], "big")
        found[rest[3]], rest = rest[4:end], rest[end:]
    assert len(found) == body[1]
    return found
