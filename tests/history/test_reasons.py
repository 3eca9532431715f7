"""`replay --explain`, the API's `explain`, and the report's reasons."""

import json
from types import SimpleNamespace

import pytest

import motionhat as library
from motionhat.explaining import Reasons
from motionhat.models import load_model
from motionhat.simulation import simulate

OUTING = simulate([("still", 10), ("walking", 20), ("running", 20)])


@pytest.fixture(scope="module")
def outing(tmp_path_factory):
    OUTING.save(path := tmp_path_factory.mktemp("reasons") / "outing.csv")
    return path


def test_each_second_names_its_leading_states_and_features(motionhat, outing):
    printed = motionhat("replay", outing, "--explain", "--json").splitlines()
    reasons = [json.loads(line) for line in printed]
    assert [reason["t"] for reason in reasons] == list(range(1, 51))
    assert reasons == [{**reason, "file": str(outing)} for reason in library.explain(outing)]
    for t, activity in (25, "walking"), (45, "running"):
        decided, *rivals = reasons[t]["states"]
        assert reasons[t]["activity"] == decided["state"] == activity
        assert len(rivals) == 2 and all(each["evidence"] < 0 < each["behind"] for each in rivals)
        assert sum(each["weight"] for each in reasons[t]["features"]) > 0
    lines = motionhat("replay", outing, "--explain").splitlines()
    assert len(lines) == 51 and reasons[45]["features"][0]["feature"] in lines[46]


def test_a_recognizer_explains_its_latest_second(outing):
    recognizer = library.Recognizer()
    assert recognizer.explain()["states"] == []
    for second in simulate([("running", 12)]):
        recognizer.feed(zip(*(second.accel_mg[axis::3] for axis in range(3)), strict=True))
    assert recognizer.explain()["states"][0]["state"] == "running"


def test_a_box_has_no_reasons(motionhat, outing):
    assert "wearable" in motionhat("replay", outing, "--explain", "--fixed", status=1)


def test_a_week_keeps_a_few_thousand_reasons_and_that_of_each_change():
    reasons = Reasons(state := SimpleNamespace(box=True, method=None, model=load_model()))
    for state.t in range(1, 7 * 86_400):
        state.activity = "walking" if state.t == 500_000 else "still"
        reasons.add_thinly()
    kept = [reason["t"] for reason in reasons.take()]
    assert len(kept) < 6000 and {*range(1, 600), 500_000, 500_001} <= set(kept)


def test_the_report_says_why_where_the_reader_points(chromium, motionhat, outing, tmp_path):
    motionhat("report", outing, "-o", tmp_path / "page.html")
    chromium.open(tmp_path / "page.html")
    chromium.execute_script(POINT, 0.9)
    evidence, weighed = chromium.texts("#why div")
    reason = list(library.explain(outing))[44]
    assert evidence.startswith("Evidence at 0:00:45, in nats: running 0.0, ")
    assert reason["features"][0]["feature"] in weighed


POINT = """
const charts = document.getElementById("charts"), box = charts.getBoundingClientRect();
const clientX = box.left + arguments[0] * box.width;
charts.dispatchEvent(new PointerEvent("pointermove", {clientX}));
"""
