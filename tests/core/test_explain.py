"""What the reasons say of the models. `tests/history` has their arithmetic and the commands."""

from motionhat.explaining import Reasons
from motionhat.explaining.names import NAMES
from motionhat.models import load_model
from motionhat_core.features import layout
from support.feeding import Fed
from support.needs import ROOT

OLD = ROOT / "tests/pinned/a41447e"


def test_every_feature_has_its_own_name():
    assert len(NAMES) == layout.COUNT == len(set(NAMES)) + 1  # two are "nothing"
    assert NAMES[layout.USUAL + layout.TURN] == "turning, last 20 s"
    assert NAMES[layout.SPEED] == "GPS speed"
    assert NAMES[layout.LASTING_PERIOD] == "period of the stride, last 10 s"
    assert NAMES[layout.RISE_1S] == "rate of climb over 1 s"


def explain(recognizer):
    reasons = Reasons(recognizer)
    reasons.add()
    return reasons.take()[0]


def test_stairs_are_put_down_to_the_climb():
    fed = Fed().play(("walking", 15), ("stairs_up", 12))
    found = explain(fed)
    assert [each["state"] for each in found["states"][:2]] == ["stairs_up", "walking"]
    assert found["states"][1]["evidence"] < 0 < found["states"][1]["behind"]
    weights = [abs(each["weight"]) for each in found["features"]]
    assert weights == sorted(weights, reverse=True)
    assert any("climb" in each["feature"] and each["weight"] > 0 for each in found["features"])


def test_a_posture_is_explained_as_rest():
    found = explain(Fed(load_model("waist")).play(("sitting", 10)))
    assert found["states"][0]["state"] in ("sitting", "standing", "lying")
    assert len(found["features"]) == 5


def test_a_published_method_has_only_states_and_a_sleep_has_nothing():
    fed = Fed(load_model(OLD / "ameva.mhm")).play(("walking", 10))
    assert (len(explain(fed)["states"]), explain(fed)["features"]) == (3, [])
    fed.rest(1000)
    assert explain(fed)["states"] == []
