"""slmctl decode."""
import json

import pytest

from support.paths import slmctl
from support.replay import EXAMPLES, compose, northwards, replay

PARIS = bytes.fromhex("03 01 78 00 07 05 45 7C CC 01 A1 B3")
REPORT = b"""<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0">
<Report ReportType="Emergency"><TriggerId>t1</TriggerId><CurrentLocation><CurrentCoordinate>
<longitude><threebytes>13326492</threebytes></longitude>
<latitude><threebytes>3792508</threebytes></latitude>
</CurrentCoordinate></CurrentLocation></Report></location-info>"""
INFO = b"""<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
<mcdata-access-token type="Normal"><mcdataString>s3cret</mcdataString></mcdata-access-token>
<request-type>one-to-one-sds</request-type></mcdata-Params></mcdatainfo>"""
TARGETS = b"""<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
<list><entry uri="sip:b@example.org"/></list></resource-lists>"""
MULTIPART = b"".join(
    b"--a=b\r\nContent-Type: application/" + kind + b"\r\n\r\n" + body + b"\r\n" for kind, body in (
        (b"vnd.3gpp.mcdata-info+xml", INFO), (b"resource-lists+xml", TARGETS),
        (b"vnd.3gpp.mcdata-location-info+xml", REPORT), (b"vnd.3gpp.mcdata-payload", PARIS),
        (b"mikey", b"\0\1"))) + b"--a=b--\r\n"
HEADERS = b"MESSAGE sip:a@example.org SIP/2.0\r\nFrom: <sip:b@example.org>\r\n\r\n"


@pytest.fixture
def decode(tmp_path):
    def run(content, *options, status=0):
        (tmp_path / "input").write_bytes(content)
        done = slmctl("decode", tmp_path / "input", *options, status=status)
        return done.stderr if status else done.stdout

    return run


@pytest.mark.parametrize("content", [
    PARIS, PARIS.hex().encode(), PARIS.hex(":").upper().encode() + b"\r\n",
    ", ".join(map("0x{:02x}".format, PARIS)).encode(), PARIS.hex(" ").encode("utf-16"),
    HEADERS + PARIS])
def test_short_data_is_read_in_binary_or_hex(decode, content):
    assert "48.85839, 2.29449" in decode(content)


@pytest.mark.parametrize("content", [
    REPORT, REPORT.hex().encode(), REPORT.decode().encode("utf-16"),
    b"HTTP/1.1 200 OK\nServer: x\n\n" + REPORT])
def test_a_report_is_shown_in_degrees(decode, content):
    assert "40.68920, -74.0445" in decode(content)


def test_a_configuration_is_shown_in_words(decode):
    text = decode((EXAMPLES / "depot.xml").read_bytes())
    assert "SEAL" in text and "circle of 450 m round 47.303" in text and "from 06:00 UTC" in text


@pytest.mark.parametrize("before", [b"", b"\xef\xbb\xbf", HEADERS, b"A preamble.\r\n"])
def test_each_part_of_a_message_is_explained(decode, before):
    info, targets, report, data, other = map(
        json.loads, decode(before + MULTIPART, "--json").splitlines())
    assert (info["request_type"], info["access_token"]) == ("one-to-one-sds", "present")
    assert targets["targets"] == ["sip:b@example.org"]
    assert report["report"]["emergency"] and report["report"]["triggers"] == ["t1"]
    assert data["location"]["lat"] == pytest.approx(48.8584, abs=2e-5)
    assert other == {"bytes": 2, "content_type": "application/mikey"}


def test_neither_secrets_nor_control_characters_reach_the_terminal(decode):
    text = decode(MULTIPART.replace(PARIS, b"\x03\x01\x78\x00\x05\x01\x1b[2J"))
    assert "one-to-one-sds" in text and "[2J" in text
    assert "s3cret" not in text and "\x1b" not in text


def test_an_encrypted_report_needs_its_key(decode, tmp_path):
    (tmp_path / "xpk").write_text("000102030405060708090a0b0c0d0e0f\n")
    key = ["--xpk-file", tmp_path / "xpk", "--xpk-id", "20000001"]
    alice = ["--user-id", "sip:alice@example.org"]
    reports, _ = replay(compose(tmp_path, "every:1"), northwards([0, 0]), *key, *alice)
    body = reports[0]["body"].encode()
    assert b"threebytes" not in body
    assert ", 9.9999" in decode(body, *key, *alice)
    assert "--xpk-file" in decode(body, status=1)
    assert "--user-id" in decode(body, *key, status=2)
    assert "line 1" in decode(body, *key, "--xpk-derive", "false", status=1)


@pytest.mark.parametrize("content, cause", [
    (b"", "no body"), (HEADERS, "no body"), (b"03 0", "odd number"), (PARIS[:-2], "octet"),
    (b"<html/>", "html"), (REPORT[:-20], "line 5"),
])
def test_bad_input_names_its_cause(decode, content, cause):
    assert cause in decode(content, status=1)
