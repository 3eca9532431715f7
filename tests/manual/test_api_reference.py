"""docs/api.md against the package: its names, signatures and fields."""

import ast
import dataclasses
import inspect
import re

import pytest

import motionhat
from motionhat.simulation import simulate
from motionhat_device.hat import Hat as SharedHat
from support import manual

REFERENCE = manual.page("api.md")
SPANS = manual.code_spans(re.sub(r"(?ms)^```.*?^```", "", REFERENCE))
CALLS = [
    (headings[0].split()[0].strip("`") if headings[0] else "", span)
    for headings, rows in manual.tables(REFERENCE)
    for row in rows
    for span in manual.code_spans(row[0])
    if "(" in span
]


def public(names):
    return {name for name in names if not name.startswith("_")}


def stated_signature(call):
    """Each parameter's name, whether it must be given by name, and its default."""
    arguments = ast.parse(f"def {call}: pass").body[0].args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    return [
        (each.arg, each in arguments.kwonlyargs, ast.literal_eval(default) if default else ...)
        for each, default in zip(
            arguments.args + arguments.kwonlyargs, defaults + arguments.kw_defaults, strict=True
        )
    ]


def actual_signature(function):
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    made = {each.name: each.default_factory() for each in fields if callable(each.default_factory)}
    return [
        (
            name,
            each.kind == each.KEYWORD_ONLY,
            made.get(name, ... if each.default is each.empty else each.default),
        )
        for name, each in inspect.signature(function).parameters.items()
        if each.kind != each.VAR_KEYWORD
    ]


def test_every_public_name_has_an_entry_of_its_own():
    """A name inside an example or another word does not count."""
    entries = {span.removeprefix("motionhat.").partition("(")[0] for span in SPANS}
    assert set(motionhat.__all__) - entries == set()
    assert all(hasattr(motionhat, name) for name in motionhat.__all__)


def test_every_name_that_the_page_takes_from_the_package_is_public():
    used = set(re.findall(r"\bmotionhat\.(\w+)\b(?! import|\.)", REFERENCE))
    assert used and used - set(motionhat.__all__) == set()


@pytest.mark.parametrize(("table", "call"), CALLS)
def test_each_signature_is_the_real_one(table, call):
    name = call.partition("(")[0]
    owner = motionhat if name == table or not table else getattr(motionhat, table)()
    actual = actual_signature(getattr(owner, name))
    if name == "Hat":
        passed_on = actual_signature(SharedHat)[len(actual) :]
        actual += [each for each in passed_on if each[0] not in ("tracking", "gps", "sensors")]
    assert stated_signature(call) == actual


def test_every_function_and_method_has_its_signature():
    def methods(instance):
        return {name for name in public(dir(instance)) if callable(getattr(instance, name))}

    def stated(table):
        return {call.partition("(")[0] for owner, call in CALLS if owner == table}

    functions = {name for name in motionhat.__all__ if inspect.isfunction(getattr(motionhat, name))}
    assert stated("") == {"ReadOptions", *functions}
    assert stated("Recognizer") == {"Recognizer", *methods(motionhat.Recognizer())}
    assert stated("Hat") == {"Hat", *methods(motionhat.Hat())} - {"obey"}


def test_the_fields_on_the_page_are_those_of_the_real_objects(tmp_path):
    simulate([("still", 3)]).save(tmp_path / "still.csv")
    recording = motionhat.open_recording(tmp_path / "still.csv")
    prose = manual.prose(REFERENCE)

    def listed_after(words):
        sentence = re.search(rf"{words}(.*?)\. ", prose)[1]
        return set(manual.code_spans(sentence))

    event_fields = {each.name for each in dataclasses.fields(motionhat.Event)}
    assert listed_after("An `Event` is") == event_fields
    assert listed_after("A `Recording` has") <= public(dir(recording))
    [rows] = [rows for headings, rows in manual.tables(REFERENCE) if headings[0] == "Field"]
    stated = {name for row in rows for name in manual.code_spans(row[0])}
    second = next(iter(recording))
    assert stated == public(dir(second)) - public(dir(tuple))
