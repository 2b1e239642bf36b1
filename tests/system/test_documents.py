"""What we write, judged by xmllint and python3-cryptography; what they write, read by us."""
import base64
import hashlib
import hmac
import json
import os
import subprocess
import xml.etree.ElementTree as ET

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from support.paths import program, shared, slmctl

XPK, XPK_ID, USER = "8f3a1c5e7b9d2046a8c0e2f41357b9df", "20000001", "sip:unit7@example.org"
XMLENC = "http://www.w3.org/2001/04/xmlenc#"
PROTECTED = {"CurrentServingEcgi", "CurrentServingNcgi", "NeighbouringEcgi", "CL_NeighbouringNcgi",
             "MbmsSaId", "MbsfnArea", "longitude", "latitude", "altitude", "horizontalaccuracy",
             "verticalaccuracy"}


def samples(protocol, dialect="schema", count=300, *key):
    """Needs `make samples`, which `make system` runs."""
    output = subprocess.check_output(
        [program("sample-documents"), protocol, dialect, str(count), *key])
    return [json.loads(line) for line in output.split(b"\n")[:-1]]


def assert_all_valid(documents, schema, folder):
    schema = shared(f"spec/{schema}")
    for number, text in enumerate(documents):
        (folder / f"{number}.xml").write_text(text, encoding="utf-8")
    done = subprocess.run(["xmllint", "--noout", "--nonet", "--schema", schema,
                           *folder.glob("*.xml")], capture_output=True, encoding="utf-8")
    lines = done.stderr.splitlines()
    assert done.returncode == 0, [line for line in lines if "error" in line][:5]
    assert sum(line.endswith(" validates") for line in lines) == len(documents)


def name(element):
    return element.tag.rpartition("}")[2]


def derived_key():
    """TS 33.180 F.1.4"""
    parameters = (USER.encode(), bytes.fromhex(XPK_ID))
    text = b"\x51" + b"".join(value + len(value).to_bytes(2, "big") for value in parameters)
    return hmac.digest(bytes.fromhex(XPK), text, hashlib.sha256)[16:]


def assert_says(root, location):
    """Decodes the report by TS 23.032 and TS 23.003."""
    values = {name(element).lower().replace("-", ""): "".join(element.itertext()).strip()
              for element in root.iter()}
    assert ("latitude" in values) == ("lat" in location)
    if "lat" in location:
        lat, lon = int(values["latitude"]), int(values["longitude"])
        point = ((-1) ** (lat >> 23) * (lat % 2**23) * 90 / 2**23,
                 (lon - (lon >> 23) * 2**24) * 360 / 2**24)
        assert point == pytest.approx((location["lat"], location["lon"]), abs=1e-6)
    if "accuracy_m" in location:
        radius = 10 * (1.1 ** int(values["horizontalaccuracy"]) - 1)
        assert radius == pytest.approx(location["accuracy_m"], abs=0.06)
    if "cell" in location:
        bits = 36 if location["rat"] == "nr" else 28
        assert (values.get("currentservingecgi") or values["currentservingncgi"]) == (
            f"{location['mcc']}{location['mnc']:0>3}{location['cell']:0{bits}b}")


@pytest.mark.parametrize("protocol", ["mcdata", "mcptt", "mcvideo"])
def test_mc_documents_are_valid(protocol, tmp_path):
    documents = [sample["xml"] for sample in samples(protocol)]
    assert protocol == "mcdata" or not any("mcdata" in text.lower() for text in documents)
    renamed = [text.replace(protocol, "mcdata").replace(protocol.capitalize(), "Mcdata")
               for text in documents]
    assert_all_valid(renamed, "mcdata-location.xsd", tmp_path)


def test_seal_documents_are_valid(tmp_path):
    documents = [sample["xml"] for sample in samples("seal", count=800)]
    assert_all_valid(documents, "seal-location-repaired.xsd", tmp_path)


def test_encrypted_reports_are_valid(tmp_path):
    documents = [sample["xml"] for sample in samples("mcdata", "schema", 100, XPK, XPK_ID, USER)]
    assert_all_valid(documents, "mcdata-location.xsd", tmp_path)


@pytest.mark.parametrize("protocol, dialect", [
    ("mcdata", "schema"), ("seal", "schema"), ("seal", "prose"), ("seal", "rel19")])
def test_another_parser_finds_the_same_location(protocol, dialect):
    reports = [sample for sample in samples(protocol, dialect) if "report" in sample["meaning"]]
    assert len(reports) > 20
    for sample in reports:
        assert "xmlns:" not in sample["xml"]
        assert_says(ET.fromstring(sample["xml"]), sample["meaning"]["report"]["location"])


def test_another_implementation_opens_ours():
    ivs = []
    for sample in samples("mcdata", "schema", 200, XPK, XPK_ID, USER):
        if "report" not in sample["meaning"]:
            continue
        root = ET.fromstring(sample["xml"])
        for element in [element for element in root.iter() if name(element) in PROTECTED]:
            (data,) = element
            assert (element.get("type"), data.tag) == ("Encrypted", f"{{{XMLENC}}}EncryptedData")
            assert base64.b64decode(data.findtext(".//{*}KeyName")).hex() == XPK_ID
            sealed = base64.b64decode(data.findtext(".//{*}CipherValue"))
            ivs.append(sealed[:12])
            element[:] = [ET.fromstring(AESGCM(derived_key()).decrypt(ivs[-1], sealed[12:], None))]
        assert_says(root, sample["meaning"]["report"]["location"])
    assert len(set(ivs)) == len(ivs) > 200


def sealed_report(key, spoil=lambda sealed: sealed):
    """With prefixes, wrapped base 64 and none of the optional parts."""
    def element(tag, content):
        iv = os.urandom(12)
        sealed = spoil(iv + AESGCM(key).encrypt(iv, content.encode(), None))
        return (f'<m:{tag} type="Encrypted"><e:EncryptedData><e:CipherData><e:CipherValue>'
                f'{base64.encodebytes(sealed).decode()}'
                f'</e:CipherValue></e:CipherData></e:EncryptedData></m:{tag}>')

    return (f'<m:location-info xmlns:m="urn:3gpp:ns:mcdataLocationInfo:1.0" xmlns:e="{XMLENC}">'
            '<m:Report ReportType="NonEmergency"><m:CurrentLocation>'
            + element("CurrentServingEcgi", f"<m:Ecgi>302720{0x94CD16:028b}</m:Ecgi>")
            + "<m:CurrentCoordinate>" + element("longitude", "<threebytes>13326492</threebytes>")
            + element("latitude", "11544290")
            + "</m:CurrentCoordinate></m:CurrentLocation></m:Report></m:location-info>")


def decode(document, folder, status):
    (folder / "xpk").write_text(XPK)
    return slmctl("decode", "--json", "--xpk-file", folder / "xpk", "--xpk-id", XPK_ID,
                  "--user-id", USER, "-", input=document, status=status)


def test_we_open_another_implementations(tmp_path):
    done = decode(sealed_report(derived_key()), tmp_path, 0)
    location = json.loads(done.stdout)["report"]["location"]
    assert location["cell"] == 0x94CD16
    assert (location["lat"], location["lon"]) == pytest.approx((-33.8568, -74.0445), abs=3e-5)


@pytest.mark.parametrize("key, spoil, cause", [
    (bytes.fromhex(XPK), lambda sealed: sealed, "does not open it"),
    (derived_key(), lambda sealed: sealed[:-1] + bytes([sealed[-1] ^ 1]), "does not open it"),
    (derived_key(), lambda sealed: sealed[:27], "cut short"),
], ids=["underived", "altered", "short"])
def test_what_cannot_be_opened_is_refused(key, spoil, cause, tmp_path):
    done = decode(sealed_report(key, spoil), tmp_path, 1)
    assert cause in done.stdout + done.stderr
