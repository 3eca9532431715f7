"""The shipped model on a sample of the hard cases, and on real days.

The hard cases guard behaviour, and are no measure of accuracy: the model has seen these people.
"""

import pytest

from motionhat.evaluation.hard_cases import CASES, score_case
from motionhat.evaluation.real_days import summarise_real_days
from motionhat.models import model_bytes
from support.clips import indexed_clips

pytestmark = pytest.mark.slow

NAMED = "commute-b/02_cycling_1.", "bangle/01_busy_1.", "bangle/01_busy_2.", "commute-b/02_car_1."
# The least share of right seconds, and the largest error of the count.
LIMITS = {
    "gusts": (0.95, None),
    "doors": (0.97, None),
    "tunnels": (0.97, None),
    "hill, on foot": (0.95, None),
    "hill, cycling": (0.95, None),
    "hill, driving": (0.95, None),
    "simulated lifts": (0.7, None),
    "floors at 2,500 m": (0.9, 0.1),
    "floors, noisy barometer": (0.9, 0.1),
    "treadmill": (0.9, None),
    "exercise bike": (0.45, None),
    "walk aboard": (0.85, 0.05),
    "coasting": (0.5, None),
    "coasting, real": (0.9, None),
    "chores, coarse watch": (0.9, None),
    "rest, coarse watch": (0.8, None),
    "desk work, real": (0.98, None),
}


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    def wanted(number, row):
        flight = row["source"] == "floors" and row["labels"] == "stairs_up" and number % 2
        counted = row["steps"] and not number % 8
        sampled = int(row["seconds"]) < 300 and (not number % 25 or flight or counted)
        cyclist = row["labels"] == "cycling" and not number % 3
        return sampled or cyclist or row["file"].startswith(NAMED)

    return [(model_bytes(), indexed_clips("recordings", wanted, tmp_path_factory.mktemp("index")))]


@pytest.mark.parametrize("name", CASES)
def test_a_hard_case_under_the_default_profile(trials, name):
    least_right, most_error = LIMITS[name]
    figures = score_case(name, trials, "balanced", draws=30)
    assert figures["right"] >= least_right
    assert most_error is None or figures["count_error"] <= most_error


def test_an_exam_and_a_drive_at_the_wrist(tmp_path):
    files = "exam/08_2.csv.gz", "road/08_1.csv.gz"
    clips = indexed_clips("days", lambda _, row: row["file"] in files, tmp_path)
    figures = summarise_real_days(model_bytes(), clips, "balanced")
    assert figures["right"] >= 0.95
    assert figures["false_departures_an_hour"] < 0.5
    [ride] = figures["rides"]
    assert 1 <= ride["pieces"] <= 2
