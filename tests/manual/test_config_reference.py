"""The tables of keys in docs/configuration.md and docs/board.md against the config's own."""

import re
import tomllib
from contextlib import suppress
from dataclasses import MISSING
from pathlib import Path

import pytest

from motionhat.config.board import BoardSettings
from motionhat.config.collector import CollectorConfig
from motionhat.config.pi import Config
from motionhat.config.toml_file import VERSION, keys_of, parse_settings
from motionhat_core.box.incidents import ROAD
from motionhat_core.box.stops import LAYOVER_S, SHORTEST_STOP_S
from support import manual
from support.needs import ROOT

# These keys default to None, and their users then take this.
WHEN_UNSET = {
    "model": "default",
    "box.shortest_stop_s": SHORTEST_STOP_S,
    "box.layover_s": LAYOVER_S,
    "box.braking_mps2": ROAD[0] / 100,
}


def described(text):
    """Each key's cells. In "`gps.tx`, `.rx`" the second is short for `gps.rx`."""
    keys = {}
    for headings, rows in manual.tables(text):
        for row in rows if headings[0] == "Key" else ():
            names = manual.code_spans(row[0])
            for name in names:
                key = names[0].partition(".")[0] + name if name.startswith(".") else name
                keys[key] = {**dict(zip(headings, row, strict=True)), "alone": len(names) == 1}
    return keys


def accepts(setting, value):
    with suppress(ValueError):
        setting.metadata["read"](value)
        return True
    return False


def stated_default(cell):
    """The value, where the cell is one and not a description."""
    if re.match(r"none\b", cell):
        return None
    if re.fullmatch(r"`[^`$~]+`|[\d.]+", cell):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(f"value = {cell.strip('`')}")["value"]
        return cell.strip("`")
    return MISSING


def mismatches(keys, settings):
    yield from (f"{key} is not a key" for key in keys.keys() - settings.keys())
    for key in keys.keys() & settings.keys():
        cells, setting = keys[key], settings[key]
        default = stated_default(cells["Default"])
        if cells["alone"] and default is not MISSING:
            value = None if default is None else setting.metadata["read"](default)
            actual = WHEN_UNSET.get(key, setting.default)
            if value != actual:
                yield f"{key} defaults to {actual!r}"
        quoted = set(re.findall(r'`"([^"]+)"`', cells["Meaning"]))
        yield from (f"{key} refuses {each}" for each in quoted if not accepts(setting, each))
        choices = manual.choices_of(setting)
        if choices and quoted and quoted | {setting.default} != choices | {setting.default}:
            yield f"{key} takes {sorted(choices)}"
        for bounds in re.findall(r"from (\d+) to (\d+)", cells["Meaning"]):
            low, high = map(int, bounds)
            taken = [accepts(setting, value) for value in (low - 1, low, high, high + 1)]
            if taken != [False, True, True, False]:
                yield f"{key} has another range"


def test_the_pis_page_has_every_key_with_its_default_choices_and_range():
    keys = described(manual.page("configuration.md"))
    assert keys.pop("version")["Default"] == str(VERSION)
    assert keys.keys() == keys_of(Config).keys()
    assert sorted(mismatches(keys, keys_of(Config))) == []


def test_the_boards_page_has_every_key_that_is_new_or_has_another_default():
    keys, pi, board = described(manual.page("board.md")), keys_of(Config), keys_of(BoardSettings)
    differing = {key for key in board if key not in pi or board[key].default != pi[key].default}
    assert differing - keys.keys() == set()
    assert sorted(mismatches(keys, board)) == []


@pytest.mark.parametrize(
    "true, false, complaint",
    [
        ("| 2947 |", "| 2948 |", "gps.port defaults to 2947"),
        ('| `"balanced"` |', '| `"frugal"` |', "profile defaults to 'balanced'"),
        ("from 5 to 3600", "from 5 to 600", "mqtt.heartbeat_s has another range"),
        ('`"mtk"`, ', "", "gps.receiver takes"),
        ('`"mtk"`', '`"sirf"`', "gps.receiver refuses sirf"),
        ("| `gps.port`", "| `gps.socket`", "gps.socket is not a key"),
    ],
)
def test_a_wrong_page_is_noticed(true, false, complaint):
    text = manual.page("configuration.md")
    assert true in text
    assert complaint in " ".join(mismatches(described(text.replace(true, false)), keys_of(Config)))


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_the_examples_load_and_the_keys_that_are_named_exist(page):
    text = page.read_text()
    for example in manual.code_blocks(text, "toml"):
        for_a_board = page.name == "board.md" or "[wifi]" in example
        kind = CollectorConfig if re.search(r"\[(store|page)]", example) else Config
        parse_settings(example, Path(), BoardSettings if for_a_board else kind)
    keys = keys_of(BoardSettings)
    sections = "|".join({key.partition(".")[0] for key in keys if "." in key})
    named = set(re.findall(rf"`((?:{sections})\.(?!(?:md|py)`)\w+)(?: = [^`]+)?`", text))
    assert named - keys.keys() == set()


@pytest.mark.parametrize("name", ["wearable", "vehicle"])
def test_the_installers_templates_load_with_every_example_turned_on(name):
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", (ROOT / f"deploy/{name}.toml").read_text())
    assert parse_settings(text, Path(), Config).position
