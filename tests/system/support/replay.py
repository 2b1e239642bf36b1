"""Running slmctl replay on configurations that slmctl compose writes."""
import json

from support.paths import ROOT, slmctl

EXAMPLES = ROOT / "config" / "examples"
METRE = 1 / 110574  # of latitude, in degrees, at the equator


def compose(folder, *triggers, options=()):
    """Writes a configuration with these triggers, and returns its path."""
    path = folder / "configuration.xml"
    words = [word for trigger in triggers for word in ("--trigger", trigger)]
    path.write_text(slmctl("compose", *words, *options, sanitized=False).stdout)
    return path


def replay(configuration, trace, *options, **run):
    """The reports and the summary. `trace` is a path, or the text to pipe in."""
    if isinstance(trace, str):
        run["input"], trace = trace, "-"
    done = slmctl("replay", "--json", configuration, trace, *options, **run)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def fired(reports):
    return [(report["offset"], *report["triggers"]) for report in reports]


def cells(*rows):
    """A trace from (seconds, LTE cell) pairs."""
    return "time,rat,mcc,mnc,tac,cell\n" + "".join(
        f"{seconds},lte,001,01,1,{cell}\n" for seconds, cell in rows)


def northwards(metres, lon=10):
    """A trace with a fix each second, so many metres from the equator."""
    return "time,lat,lon,accuracy\n" + "".join(
        f"{seconds},{north * METRE:.8f},{lon},5\n" for seconds, north in enumerate(metres))
