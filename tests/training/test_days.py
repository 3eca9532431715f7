import json
from dataclasses import replace

import numpy as np
import pytest

from motionhat.evaluation.days import days_as_text, score_days, summarise_days
from motionhat.evaluation.stitching import stitch_days
from motionhat.evaluation.summary import summarise
from motionhat.models import load_model, model_bytes
from motionhat.recordings import open_recording
from motionhat.replay import Replay
from motionhat.simulation import commute, simulate
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import at_rate, without_barometer
from motionhat.training.runner import Run, recognise
from support.needs import run_motionhat

SCENES = {"sitting": 200, "walking": 40, "bus": 110, "elevator_up": 16, "stairs_down": 20}
HOURS_S = 2 * 3600


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    for scene, seconds in SCENES.items():
        simulate([(scene, seconds)]).save(folder / f"{scene}.csv")
    by_label = {clip.spans[0][2]: clip for clip in load_clips([folder])}
    by_label["walking"].steps = 74
    by_label["sitting"] = at_rate(without_barometer(by_label["sitting"]), 25_000)
    return list(by_label.values())


@pytest.fixture(scope="module")
def day(clips):
    [day] = stitch_days(clips, seconds=HOURS_S)
    return day


def saying(activities, new_steps):
    starts = [at for at, name in enumerate(activities) if not at or name != activities[at - 1]]
    events = [{"t": at + 1, "activity": activities[at], "steps": 0} for at in starts]
    return Run(events, 0, *[np.zeros(len(activities))] * 4, new_steps)


def test_a_day_is_mostly_rest_with_a_commute_and_no_jolts(day):
    assert day.clip.seconds == len(day.activities) == len(day.steps_known) == HOURS_S
    names = set(day.activities)
    assert names == {"still", "walking", "stairs_down", "vehicle", "elevator_up"}
    assert (day.activities == "vehicle").sum() == 25 * 60
    assert np.diff(day.clip.pressure_cpa[:, 0]).max() < 30
    rest_mg = day.clip.accel_mg[: 30 * 60 * 50].astype(int)
    assert np.abs(np.diff(rest_mg, axis=0)).max() < 64


def test_a_day_is_the_same_for_the_same_seed(clips, day):
    assert np.array_equal(next(stitch_days(clips, 0, HOURS_S)).clip.accel_mg, day.clip.accel_mg)


@pytest.mark.parametrize("rate_mhz", [12_500, 26_300, 49_100])
def test_recordings_at_uneven_rates_fill_a_day_of_any_length(clips, rate_mhz):
    uneven = [at_rate(clip, rate_mhz) for clip in clips]
    for clip in uneven:
        clip.spans = [(start + 100, stop, label) for start, stop, label in clip.spans]
    for seconds in 2101, 2103, 3500:
        [day] = stitch_days(uneven, rate_mhz, seconds)
        assert day.clip.seconds == len(day.activities) == seconds


def test_a_wrist_gets_a_day_of_its_own(clips):
    at_wrist = [replace(clip, placement="wrist") for clip in clips]
    assert [day.place for day in stitch_days(clips + at_wrist, 0, 60)] == ["wrist", "elsewhere"]


def test_each_kind_of_mistake_is_counted(day):
    steps = np.zeros(HOURS_S, int)
    steps[0] = day.steps
    right = score_days([(day, saying(day.activities, steps))])
    assert right["true_trips"] == right["true_lifts"] == right["ride_delay_s"] == 1
    faults = "false_trips", "missed_trips", "false_rides", "missed_lifts", "elsewhere_step_error"
    assert [right[name] for name in faults] == [0] * 5

    said = np.full(HOURS_S, "still", object)
    said[100:170] = "cycling"
    said[900:920] = "cycling"  # too short for a trip
    wrong = score_days([(day, saying(said, 2 * steps))])
    assert [wrong[name] for name in faults] == [1, 1, 2, 1, 1]
    assert wrong["events"] == 5


def test_a_simulated_day_through_the_default_profile(clips):
    summary = summarise_days([(model_bytes(), clips)], "balanced", HOURS_S)
    for figures in summary["sensors"].values():
        assert (figures["false_trips"], figures["missed_trips"]) == (0, 0)
        assert figures["elsewhere_step_error"] < 0.1
    assert summary["sensors"]["barometer"]["missed_lifts"] == 0
    assert summary["sensors"]["neither"]["missed_lifts"] == 1
    assert summary["sensors"]["barometer"]["chips_charge_saved"] > 0.3
    assert "false trips a day" in "\n".join(days_as_text(summary))


@pytest.mark.parametrize("cpython", [False, True])
def test_evaluation_under_a_profile_sees_what_a_replay_sees(tmp_path, cpython):
    commute().save(tmp_path / "commute.csv")
    [clip] = load_clips([tmp_path])
    [run] = recognise(model_bytes(), [clip], cpython=cpython, profile="frugal")
    replay = Replay(open_recording(tmp_path / "commute.csv"), load_model(), profile="frugal")
    # A replay goes through emulated chips, which add their noise and their delays.
    ours, theirs = (
        [event for event in events if event["activity"] != event["previous"]]
        for events in (run.events, replay)
    )
    assert [event["activity"] for event in ours] == [event["activity"] for event in theirs]
    assert [event["t"] for event in ours] == pytest.approx([event["t"] for event in theirs], abs=8)
    assert len(run.measured) == clip.seconds > run.measured.sum()
    assert run.new_steps.sum() == run.steps


def test_a_walk_too_slowly_sampled_to_count_is_no_error_of_the_counter(clips):
    [walk] = [clip for clip in clips if clip.steps]
    steps = summarise([(model_bytes(), [walk, at_rate(walk, 5000)])])["steps"]
    assert steps["files"] == 1
    assert steps["mean_error"] < 0.1


def test_the_command_takes_a_profile_and_says_what_days_need(tmp_path):
    simulate([("sitting", 30), ("bus", 110), ("sitting", 30)]).save(tmp_path / "ride.csv")
    command = "evaluate", tmp_path, "--model", "default", "--json"
    always_on, frugal = (
        json.loads(run_motionhat(*command, *flags).stdout)
        for flags in ([], ["--profile", "frugal"])
    )
    assert (always_on["profile"], frugal["profile"]) == (None, "frugal")
    assert frugal["tracks"] != always_on["tracks"]
    refused = run_motionhat(*command, "--days")
    assert refused.returncode == 1
    assert "both rest and walking" in refused.stderr
