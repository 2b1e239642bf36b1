"""Holds the manual to the programs' own tables of commands, options and settings."""
import collections
import os
import re
import shlex
import subprocess

import pytest

from support.paths import ROOT, program

MAN = ROOT / "docs/man"
SHIPPED = ROOT / "config/slmcd.conf"
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
OPTION = r"(?<![\w-])--[a-z][a-z-]*"

# The headings of slmcd.conf(5) that together describe each section of `slmcd --list-keys`.
HEADINGS = {
    "agent": ["[agent]"], "modem": ["[modem]"], "gnss": ["[gnss]"],
    "position": ["[position]", "LISTENERS"],
    "mc service": ["EVERY SERVICE", "SIP SERVICES", "MC SERVICES"],
    "seal service": ["EVERY SERVICE", "SIP SERVICES", "SEAL SERVICES", "SEAL OVER HTTP",
                     "LISTENERS"],
}

Entry = collections.namedtuple("Entry", "tag text")  # of a .TP: its first line, and the rest


def run(name, *args, check=True):
    return subprocess.run([program(name, sanitized=False), *map(str, args)],
                          capture_output=True, encoding="utf-8", check=check)


def source(page):
    return (MAN / page).read_text().replace("\\-", "-")


def entries(page):
    """Each heading of a manual page, with the tagged paragraphs under it."""
    parts = re.split(r"^\.S[HS] (.*)\n", source(page), flags=re.M)
    return {heading: [Entry(*block.split("\n", 1)) for block in text.split(".TP\n")[1:]]
            for heading, text in zip(parts[1::2], parts[2::2])}


def options_in(tagged):
    return {option for entry in tagged for option in re.findall(OPTION, entry.tag)}


def commands_in(page):
    """The subsections of COMMANDS, as each command's options."""
    text = source(page).split(".SH COMMANDS\n")[1].split("\n.SH ")[0]
    return {heading.split()[0]: options_in(entries(page)[heading])
            for heading in re.findall(r"^\.SS (.*)", text, flags=re.M)}


def options_in_help(*command):
    return set(re.findall(rf"^  (?:-\w, )?({OPTION})", run(*command, "--help").stdout, flags=re.M))


def completions(*command):
    return [word.rstrip("=") for word in run("slmctl", *command, "--complete").stdout.split()]


@pytest.fixture(scope="module")
def commands():
    """slmctl's commands, each with all the options that it takes."""
    return {name: {word for word in completions(name) if word.startswith("--")}
            for name in completions() if not name.startswith("--")}


@pytest.fixture(scope="module")
def defaults():
    """By section, each key and its default; "" for none."""
    sections = collections.defaultdict(dict)
    for line in run("slmcd", "--list-keys").stdout.splitlines():
        section, key, default = line.split("\t")
        sections[section][key] = default
    return sections


def documented_keys(section):
    """A key in bold roman (.BR) is followed by its default, one in bold italic by a placeholder."""
    for heading in HEADINGS[section]:
        for entry in entries("slmcd.conf.5")[heading]:
            macro, key, _, value = shlex.split(entry.tag)
            yield key, value if macro == ".BR" else "", entry.text


@pytest.fixture
def check(tmp_path, ca):
    """Runs `slmcd --check` on settings whose files in /etc/slmc are made up on the spot."""
    issued = ca.issue()
    contents = {"pem": issued.certificate.read_text(), "key": issued.key.read_text(),
                "xpk": "0f" * 16}

    def run_check(settings):
        for name in re.findall(r"= /etc/slmc/(\S+)", settings):
            (tmp_path / name).write_text(contents.get(name.split(".")[-1], "a-secret"))
        path = tmp_path / "slmcd.conf"
        path.write_text(settings.replace("/etc/slmc", str(tmp_path))
                        .replace("/usr/share/doc/slmc", str(ROOT / "config")))
        done = run("slmcd", "--config", path, "--check", check=False)
        return done.stdout + done.stderr

    return run_check


def uncommented():
    return re.sub(r"^#(?=[a-z[])", "", SHIPPED.read_text(), flags=re.M)


@pytest.mark.parametrize("page", sorted(path.name for path in MAN.iterdir()))
def test_a_page_formats_without_warnings(page):
    done = subprocess.run(["man", "--warnings=w", "--local-file", MAN / page], capture_output=True,
                          env={**os.environ, "LC_ALL": "C.UTF-8", "MANWIDTH": "80"}, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "EXAMPLES" in done.stdout
    assert "\N{HYPHEN}\n" not in done.stdout, "a name or path that is split cannot be copied"
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_slmcd_page_has_its_options():
    assert options_in(entries("slmcd.8")["OPTIONS"]) == options_in_help("slmcd")


def test_slmctl_page_has_its_commands_and_options(commands):
    common = options_in(entries("slmctl.1")["OPTIONS"])
    assert common == {word for word in completions() if word.startswith("--")}
    assert commands_in("slmctl.1") == {name: its - common for name, its in commands.items()}


def test_lab_page_has_its_commands_and_options():
    listed = run("slmc-lab", "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    names = [line.split()[0] for line in listed.splitlines()]
    assert commands_in("slmc-lab.1") == {
        name: options_in_help("slmc-lab", name) - {"--help"} for name in names}


def test_every_help_has_examples(commands):
    for command in [["slmcd"], ["slmctl"], *(["slmctl", name] for name in commands),
                    ["slmc-lab"], *(["slmc-lab", name] for name in commands_in("slmc-lab.1"))]:
        examples = run(*command, "--help").stdout.split("Examples:\n")[1]
        assert command[-1] in examples, command


def test_settings_page_has_each_key_with_its_default(defaults):
    assert {section: {key: default for key, default, _ in documented_keys(section)}
            for section in HEADINGS} == defaults


def test_settings_page_has_each_range_and_choice(check):
    """slmcd names a key's range or choices when it refuses a value."""
    service = "[service a]\ntype = {}\nuser-id = sip:a@example.org\n"
    starts = {"mc service": service.format("mcdata"), "seal service": service.format("seal")}
    seen = 0
    for section in HEADINGS:
        for key, default, text in documented_keys(section):
            start = starts.get(section, f"[{section}]\n")
            refusal = check(f"{start}{key} = ?\n") if default else ""
            for limits in re.findall(r"is not a whole number (.*)", refusal):
                assert re.search(rf"{limits}\b", " ".join(text.split())), key
                seen += 1
            for choices in re.findall(r"is not one of (.*)", refusal):
                assert set(choices.split("|")) <= set(re.findall(r"[\w-]+", text)), key
                seen += 1
    assert seen > 20


def test_shipped_settings_name_no_service(check):
    assert check(SHIPPED.read_text()) == "The settings are good: 0 services.\n"


def test_shipped_examples_work_when_uncommented(check):
    assert check(uncommented()) == "The settings are good: 5 services.\n"


def test_shipped_settings_show_each_key_with_its_default(defaults):
    shown = set()
    for text in uncommented().split("\n[")[1:]:
        heading = re.match(r"\w+", text)[0]
        values = dict(re.findall(r"^([a-z-]+) = (.*)", text, flags=re.M))
        kind = "seal" if values.get("type") == "seal" else "mc"
        known = defaults[f"{kind} service" if heading == "service" else heading]
        for key, value in values.items():
            assert known[key] in ("", value), key
            shown.add((heading, key))
    assert shown == {(section.split()[-1], key) for section in defaults
                     for key in defaults[section]}


def test_whole_services_in_the_manual_pass_the_check(check, tmp_path):
    (tmp_path / "site.xml").write_text(run("slmctl", "compose", "--trigger", "every:600").stdout)
    blocks = [block for page in PAGES
              for block in re.findall(r"^```ini\n(.*?)^```", page.read_text(), flags=re.M | re.S)]
    blocks += [block for page in MAN.iterdir()
               for block in re.findall(r"^\.EX\n(.*?)^\.EE", source(page), flags=re.M | re.S)]
    services = [block for block in blocks if "[service " in block]
    assert len(services) > 5
    for block in services:
        assert "are good" in check(block), block


def test_the_manual_names_only_commands_and_options_that_exist(commands):
    seen = 0
    for path in [*PAGES, *MAN.iterdir(), SHIPPED]:
        text = path.read_text().replace("\\-", "-")
        # Where a command line can start: after a backtick, a prompt, a font macro or sudo.
        for line in re.findall(r"(?:^ *|`|\$ |\.B |sudo )slmctl ([^`|\n]*)", text, flags=re.M):
            words = re.sub(r"--(socket|service) \S+", "", line).split()
            name = next((word for word in words if re.fullmatch("[a-z]+", word)), None)
            if name and not line.startswith("- "):
                assert name in commands, f"{path.name}: {line}"
                assert set(re.findall(OPTION, line)) <= commands[name], f"{path.name}: {line}"
                seen += 1
    assert seen > 50


def test_the_manual_sets_only_keys_that_exist(defaults):
    known = {key for keys in defaults.values() for key in keys}
    named = {(page.name, key) for page in PAGES
             for key in re.findall(r"`([a-z-]+) = [a-z0-9][^`\n]*`", page.read_text())}
    assert len(named) > 10
    assert not {(page, key) for page, key in named if key not in known}


def test_control_page_has_every_method_and_no_other():
    table = (ROOT / "agent/daemon/methods.c").read_text()
    page = (ROOT / "docs/control.md").read_text().split("\n## Methods\n")[1].split("\n#")[0]
    assert set(re.findall(r"^\| `(\w+)` \|", page, flags=re.M)) == set(
        re.findall(r'\{"(\w+)", \w+, SERVICES_', table))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.parametrize("name", ["slmcd", "slmctl", "slmc-lab"])
def test_version_is_the_packages(name):
    version = re.match(r"slmc \((.*?)\)", (ROOT / "debian/changelog").read_text())[1]
    assert run(name, "--version").stdout == f"{name} {version}\n"


@pytest.mark.parametrize("words, expected", [
    (["conf"], ["configure", "configuration"]),
    (["--so"], ["--socket"]),
    (["--service", "status", "emergency", "o"], ["on", "off"]),
    (["--service", "=", "fleet", "sta"], ["status"]),
    (["--json", "queue", "e"], ["export"]),
    (["status", "--c"], ["--check", "--complete"]),
    (["replay", "--map", ""], []),  # bash then offers file names
    (["replay", ""], []),
    (["nonsense", "--"], []),
])
def test_bash_completes(words, expected):
    script = """
        source "$1"; shift
        COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        function=$(complete -p slmctl | sed 's/.*-F \\([^ ]*\\).*/\\1/')
        "$function" "$1"
        echo "${COMPREPLY[@]}"
    """
    done = subprocess.run(["bash", "-c", script, "bash", ROOT / "config/bash-completion/slmctl",
                           program("slmctl", sanitized=False), *words],
                          capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (expected, "")
