"""Builds position requests, and judges answers by 3GPP's OpenAPI schemas where they are at hand."""
import datetime
import functools
import http.client
import json

import jsonschema
import yaml

from support.paths import SHARED
from support.wait import TIMEOUT, free_port

OPENAPI = SHARED / "spec/openapi"
AMF, LMF = "TS29518_Namf_Location.yaml", "TS29572_Nlmf_Location.yaml"
COMMON = "TS29571_CommonData.yaml"
# What our notifications carry beyond V18.4.0, whose schema allows further members.
BEYOND_THE_SCHEMA = {"NotifiedPosInfo": {"lirReference", "accuracyFulfilmentIndicator"}}

FULFILLED, NOT_FULFILLED = "REQUESTED_ACCURACY_FULFILLED", "REQUESTED_ACCURACY_NOT_FULFILLED"
TOKEN = "open-sesame"
SUPI = "imsi-001010000000007"


@functools.cache
def _documents():
    return {f"file:///{path.name}": yaml.load(path.read_text(), yaml.CSafeLoader)
            for path in OPENAPI.glob("*.yaml")}


def _schemas(file):
    return _documents()[f"file:///{file}"]["components"]["schemas"]


def _validate(value, file, name):
    resolver = jsonschema.RefResolver("file:///", {}, store=_documents())
    schema = {"$ref": f"file:///{file}#/components/schemas/{name}"}
    jsonschema.Draft4Validator(schema, resolver=resolver).validate(value)


def valid(value, name):
    """Returns `value`, having checked it against the named schema if the schemas are there."""
    if not OPENAPI.exists():
        return value
    file = COMMON if name == "ProblemDetails" else AMF
    _validate(value, file, name)
    assert set(value) <= {*_schemas(file)[name]["properties"], *BEYOND_THE_SCHEMA.get(name, ())}
    if "locationEstimate" in value:  # anyOf would let any shape pass as a bare point
        area = value["locationEstimate"]
        mapping = _schemas(LMF)["GADShape"]["discriminator"]["mapping"]
        _validate(area, LMF, mapping[area["shape"]].rpartition("/")[2])
    return value


def valid_answer(value):
    kind = "NotifiedPosInfo" if "locationEvent" in value else "ProvidePosInfo"
    return valid(value, "ProblemDetails" if "cause" in value else kind)


def request(**members):
    return {"lcsClientType": "EMERGENCY_SERVICES", "lcsLocation": "CURRENT_LOCATION", **members}


def deferred(kind, **members):
    return request(**{"lcsLocation": "DEFERRED_LOCATION", "ldrType": kind, "ldrReference": "ldr-1",
                      **members})


def periodic(count, interval_s=1, **members):
    info = {"reportingAmount": count, "reportingInterval": interval_s}
    return deferred("PERIODIC", periodicEventInfo=info, **members)


def utc_in(seconds):
    moment = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=seconds)
    return moment.isoformat(timespec="milliseconds")


def point(answer):
    coordinates = answer["locationEstimate"]["point"]
    return coordinates["lat"], coordinates["lon"]


def named(problem):
    return [param["param"] for param in problem["invalidParams"]]


def outstanding(daemon, immediate=0, deferred=0):
    """Waits until just so many requests are."""
    daemon.wait_status(lambda status: (status["position"]["immediate"],
                                       status["position"]["deferred"]) == (immediate, deferred))


class Asking:
    """One request on the control socket."""

    def __init__(self, daemon, members):
        self.connection = daemon.connect()
        self.connection.send("position", **valid(members, "RequestPosInfo"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def notification(self):
        return valid(self.connection.receive()["params"]["value"], "NotifiedPosInfo")

    def final(self):
        return valid_answer(self.connection.receive()["result"])

    def problem(self):
        return valid(self.connection.receive()["error"]["data"], "ProblemDetails")


def ask(daemon, members):
    with Asking(daemon, members) as asking:
        return asking.final()


def refusal(daemon, members):
    with Asking(daemon, members) as asking:
        return asking.problem()


class Api:
    """A client of the listener. `settings` and `files` are for the daemon that serves it."""

    files = {"token": TOKEN + "\n"}

    def __init__(self, host="127.0.0.1"):
        self.host, self.port = host, free_port()
        self.address = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"
        self.settings = f"[position]\nlisten = {self.address}\nlisten-token-file = token\n"

    def send(self, body, operation="provide-pos-info", ue=SUPI, method="POST", tls=None, **headers):
        """A header set to None is left out."""
        connection = (
            http.client.HTTPSConnection(self.host, self.port, timeout=TIMEOUT, context=tls)
            if tls else http.client.HTTPConnection(self.host, self.port, timeout=TIMEOUT))
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json",
                   **{name.replace("_", "-"): value for name, value in headers.items()}}
        connection.request(method, f"/namf-loc/v1/{ue}/{operation}",
                           body if isinstance(body, bytes) else json.dumps(body),
                           {name: value for name, value in headers.items() if value})
        return connection

    @staticmethod
    def read(response):
        """The status and the validated body, if there is one."""
        body = response.read()
        if response.status == 204:
            assert not body
            return 204, None
        value = json.loads(body)
        if response.status == 200:
            assert response.headers["Content-Type"] == "application/json"
            return 200, valid(value, "ProvidePosInfo")
        assert response.headers["Content-Type"] == "application/problem+json"
        assert value["status"] == response.status and value["cause"] and value["detail"]
        return response.status, valid(value, "ProblemDetails")

    def receive(self, connection):
        try:
            return self.read(connection.getresponse())
        finally:
            connection.close()

    def post(self, *args, **options):
        return self.receive(self.send(*args, **options))
