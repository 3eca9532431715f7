"""docs/commands.md against argparse, command by command and in both directions."""

import re

import pytest

from motionhat.cli import COMMANDS
from motionhat.config.board import BoardSettings
from motionhat.config.toml_file import keys_of
from support import manual

REFERENCE = manual.page("commands.md")


def flags_in(text):
    return [span.split()[0] for span in manual.code_spans(text) if re.match(r"--?[a-z]", span)]


def shared_rows(reference, command):
    takers = set()
    [(_, rows)] = manual.tables(manual.sections(reference)["Shared flags"])
    for flags, taken_by, meaning in rows:
        named = set(manual.code_spans(taken_by))
        if taken_by.startswith("all but"):
            takers = set(COMMANDS) - named
        else:
            takers = named | (takers if taken_by.startswith("the same") else set())
        if command in takers:
            yield flags, meaning


def described(reference, command):
    """Each flag's words on the page: its placeholder, or None if not shown, and its meaning."""
    section = manual.sections(reference)[command]
    prose, flags = manual.prose(section), {}
    rows = [*shared_rows(reference, command)]
    if borrowed := re.search(r"the flags of `(\w+)` except ([^.]+)", prose):
        lent = manual.flags_of(borrowed[1])
        for flag, words in described(reference, borrowed[1]).items():
            if lent.get(flag) not in map(lent.get, flags_in(borrowed[2])):
                flags[flag] = words
        prose = prose.replace(borrowed[0], "")
    flags |= {flag: (None, "") for flag in flags_in(prose) if flag not in flags}
    rows += [(row[0], row[-1]) for _, table in manual.tables(section) for row in table]
    for cell, meaning in rows:
        for span in manual.code_spans(cell):
            flag, _, placeholder = span.partition(" ")
            if flag.startswith("-"):
                # The long form beside a short one shows the placeholder.
                flags[flag] = (placeholder if flag.startswith("--") else None, meaning)
    return flags


def choices_of(action):
    setting = keys_of(BoardSettings).get(action.dest) if "." in action.dest else None
    choices = action.choices or (setting and manual.choices_of(setting)) or ()
    return set(choices) - {"x64"}  # an architecture for the tests only


def mismatches(reference, command):
    actual, stated = manual.flags_of(command), described(reference, command)
    yield from (f"{flag} is not on the page" for flag in actual.keys() - stated.keys())
    yield from (f"{flag} is not a flag" for flag in stated.keys() - actual.keys())
    for flag in actual.keys() & stated.keys():
        action, (placeholder, meaning) = actual[flag], stated[flag]
        if placeholder is not None and bool(placeholder) != (action.nargs != 0):
            yield f"{flag} is shown with a value that it lacks, or without its value"
        if placeholder and placeholder.startswith("[") != (action.nargs == "?"):
            yield f"{flag} is wrong about whether its value may be left out"
        listed = {span for span in manual.code_spans(meaning) if not span.startswith("-")}
        listed = set(placeholder.split("|")) if "|" in (placeholder or "") else listed
        if (choices := choices_of(action)) and len(listed) > 1 and listed != choices:
            yield f"{flag} takes {sorted(choices)}"
        for default in re.findall(r"`([^`]+)` by default", meaning):
            in_help = re.search(rf"(default:? |\(){re.escape(default)}[);, ]", f"{action.help} ")
            if default != str(action.default) and not in_help:
                yield f"{flag} does not default to {default}"
        yield from (f"{each} is not a flag" for each in flags_in(meaning) if each not in actual)

    usage = re.search(rf"`motionhat {command}\b([^`]*)`", manual.sections(reference)[command])[1]
    shapes = {None: "{}", "?": "[{}]", "+": "{}...", "*": "[{}...]"}
    actions = [each for each in manual.parser_of(command)._actions if not each.option_strings]
    if usage.split() != [shapes[each.nargs].format(each.metavar) for each in actions]:
        yield "its arguments differ"


def test_the_overview_and_the_sections_have_every_command_in_order():
    _, rows = next(manual.tables(REFERENCE))
    assert [manual.code_spans(row[0])[0] for row in rows] == list(COMMANDS)
    assert list(manual.sections(REFERENCE)) == ["Shared flags", *COMMANDS]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_page_agrees_with_the_parser(command):
    assert sorted(mismatches(REFERENCE, command)) == []


@pytest.mark.parametrize(
    "command, true, false, complaint",
    [
        ("replay", "`--no-gps`, ", "", "--no-gps is not on the page"),
        ("replay", "`--no-gps`", "`--no-gps`, `--no-imu`", "--no-imu is not a flag"),
        ("replay", "`--no-gps`", "`--no-gps N`", "shown with a value"),
        ("replay", "replay FILE...", "replay FILE", "arguments differ"),
        ("bundle", "`xtensawin`, ", "", "--arch takes"),
        ("evaluate", "fold\\|source", "fold\\|person", "--leave-out takes"),
        ("doctor", "`motionhat-self-test.txt` by", "`report.txt` by", "does not default"),
        ("doctor", "--board [PORT]", "--board PORT", "may be left out"),
    ],
)
def test_a_wrong_page_is_noticed(command, true, false, complaint):
    assert true in REFERENCE
    assert complaint in " ".join(mismatches(REFERENCE.replace(true, false), command))
