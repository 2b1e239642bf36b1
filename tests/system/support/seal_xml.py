"""SEAL documents (TS 24.545 clause 7), written and read without any of the product's code."""
import math
import re
import xml.etree.ElementTree as ElementTree
from xml.sax.saxutils import escape

MEDIA_TYPE = "application/vnd.3gpp.seal-location-info+xml"
NAMESPACE = "urn:3gpp:ns:sealLocationInfo:1.0"
OPENMCX = "urn:openmcx:ns:sealLocation:1.0"
DIALECTS = ("schema", "prose", "rel19")

# The schema's names, where capitalising the words of the prose's does not give them.
SCHEMA_NAMES = {
    "configuration-scope": "ConfigScope",
    "current-serving-NCGI": "CurrentServingNcgi",
    "expiry-time": "ExpiryTime",
    "identities-list": "IDsList",
    "latest-serving-NCGI": "LatestServingNcgi",
    "location-based-response": "LocationBasedReponse",
    "location-QoS": "LocationQoS",
    "mbms-service-area-id": "MbmsSaId",
    "requested-identity": "RequestedID",
    "subscription-identifier": "SubscriptionID",
    "vertical-application-event": "VerticalAppEvent",
    "access-type": "locationaccessType",
    "positioning-method": "positioningMethod",
}
UNCHANGED = {"VAL-user-id", "VAL-group-id", "VAL-client-id", "sealURI", "sealString", "anyExt",
             "longitude", "latitude", "threebytes", "endpoint-info", "suppl-loc-info-ind",
             "hAccuracy", "vAccuracy", "vertRequested", "responseTime", "lcsQosClass", "timestamp"}


def spell(name, dialect):
    """A name of the prose, in that dialect."""
    if dialect == "rel19" and name == "current-coordinate":
        return "current-geographical-coordinate"
    if dialect != "schema" or name in UNCHANGED:
        return name
    return SCHEMA_NAMES.get(name) or "".join(word.capitalize() for word in name.split("-"))


def document(content, dialect="prose", report_uri=None, history_uri=None):
    """A whole document from content that is written with the prose's names."""
    content = re.sub(r"(?<=<)(/?)([\w-]+)", lambda m: m[1] + spell(m[2], dialect), content)
    content = re.sub(r'(?<= )([a-z-]+)(?==")', lambda m: spell(m[1], dialect), content)
    uris = "".join(f'<{name} xmlns="{OPENMCX}">{escape(uri)}</{name}>'
                   for name, uri in (("report-uri", report_uri), ("history-uri", history_uri))
                   if uri)
    extension = f"<anyExt>{uris}</anyExt>" if uris else ""
    return ('<?xml version="1.0" encoding="UTF-8"?>\n'
            f'<location-info xmlns="{NAMESPACE}">{content}{extension}</location-info>')


def configuration(criteria="", interval_s=1, extra="",
                  contents="<current-serving-NCGI/><current-geographical-coordinate/>"):
    return ('<configuration configuration-scope="Full">'
            f"<location-information>{contents}</location-information>"
            f"<triggering-criteria>{criteria}</triggering-criteria>"
            f"<minimum-interval-length>{interval_s}</minimum-interval-length>{extra}"
            "</configuration>")


def periodic(seconds, trigger="tick"):
    return f'<periodic-report trigger-id="{trigger}">{seconds}</periodic-report>'


def on_event(name, trigger):
    return (f'<vertical-application-event><{name} trigger-id="{trigger}"/>'
            "</vertical-application-event>")


def user(uri):
    return f"<VAL-user-id><sealURI>{escape(uri)}</sealURI></VAL-user-id>"


def users(uris):
    return f"<identities-list>{''.join(map(user, uris))}</identities-list>"


def coordinate(lat, lon):
    """TS 23.032 clause 6.1."""
    latitude = math.floor(abs(lat) / 90 * 2**23) | (2**23 if lat < 0 else 0)
    longitude = math.floor(lon / 360 * 2**24) % 2**24
    return (f"<longitude><threebytes>{longitude}</threebytes></longitude>"
            f"<latitude><threebytes>{latitude}</threebytes></latitude>")


def notification(positions, dialect, subscription=None):
    """`positions` maps users to (lat, lon)."""
    entries = [f"{user(uri)}<latest-location><latest-coordinate>{coordinate(*point)}"
               "</latest-coordinate></latest-location>" for uri, point in positions.items()]
    if dialect == "schema":
        reports = "".join(f"<reports>{entry}</reports>" for entry in entries)
    else:
        listed = "".join(f"<loc-info-report>{entry}</loc-info-report>" for entry in entries)
        reports = f"<reports>{listed}</reports>"
    identifier = (f"<subscription-identifier>{escape(subscription)}</subscription-identifier>"
                  if subscription else "")
    if dialect == "prose":
        return (f"<notification>{users(positions)}<trigger-id>moved</trigger-id>{reports}"
                f"{identifier}</notification>")
    return (f'<notification trigger-id="moved">{users(positions)}{reports}{identifier}'
            "</notification>")


class Node:
    """An element, searched by the prose's names. Only the dialect's own spelling matches."""

    def __init__(self, element, dialect):
        self.element = element
        self.dialect = dialect

    def all(self, path):
        """Each step of the path may be any number of levels down."""
        steps = "".join(f"//{{*}}{spell(name, self.dialect)}" for name in path.split("/"))
        return [Node(found, self.dialect) for found in self.element.iterfind("." + steps)]

    def find(self, path):
        return next(iter(self.all(path)), None)

    def texts(self, path):
        return ["".join(node.element.itertext()).strip() for node in self.all(path)]

    def text(self, path):
        return next(iter(self.texts(path)), None)

    def attribute(self, name):
        return self.element.get(spell(name, self.dialect))

    def point(self):
        """The first (lat, lon) inside, or None."""
        if not self.find("latitude"):
            return None
        latitude, longitude = int(self.text("latitude")), int(self.text("longitude"))
        return ((latitude % 2**23) * 90 / 2**23 * (-1 if latitude >= 2**23 else 1),
                (longitude - (2**24 if longitude >= 2**23 else 0)) * 360 / 2**24)


def parse(body, dialect=None):
    """With no dialect, the one the document seems to be in."""
    root = ElementTree.fromstring(body)
    assert root.tag == f"{{{NAMESPACE}}}location-info", root.tag
    if not dialect:
        names = {element.tag.rpartition("}")[2] for element in root.iter()}
        dialect = ("schema" if "Identity" in names
                   else "rel19" if "current-geographical-coordinate" in names else "prose")
    return Node(root, dialect)


class Report:
    """One position, from a report or from a history upload."""

    def __init__(self, root, node, body):
        self.body = body
        self.user = root.text("identity/VAL-user-id")
        self.request_id = node.attribute("report-id")
        self.triggers = node.texts("trigger-id")
        self.point = node.point()
        self.cell = node.text("current-serving-NCGI")  # six digits, then the cell in binary
        self.time = node.text("timestamp")
        self.history = root.find("history-loc-result-report") is not None


def reports_in(body, dialect=None):
    root = parse(body, dialect)
    nodes = root.all("history-loc-result-report/reports") or root.all("report")
    return [Report(root, node, body) for node in nodes]
