"""Plays the stored signal through a release's model, and compares with what that release gave.

    micropython tests/pinned/play.py [RELEASE/CASE...]

It runs on any interpreter that can import the core, prints a line for each case, and exits with 1
if any differs. Features must be equal, as stored models read them. Events may change, but must
stay about as accurate on this simulated signal.
"""

import json
import sys
from array import array

RELEASES = ("e87ac0c", "a41447e")
PINNED = (__file__.rpartition("/")[0] or ".") + "/"
FILES = PINNED + RELEASES[0] + "/"  # It holds the signal for all of them.

# The signal opens with these. Then come full-scale waves, a frozen chip, lost samples and a sleep.
SCENES = [
    ("still", 12),
    ("walking", 20),
    ("still", 6),
    ("elevator_down", 16),
    ("still", 4),
    ("walking", 14),
    ("running", 14),
    ("cycling", 22),
    ("walking", 10),
    ("bus", 60),
    ("walking", 14),
    ("stairs_up", 18),
    ("walking", 8),
    ("sitting", 16),
]
ACTIVITY_OF = {"bus": "vehicle", "sitting": "still"}
SLACK_S = 12  # A twentieth of the scenes.
# By the length of a row: SITUATION, which the conversion takes out of old models, and the tilt and
# lean of `placed`, which depend on the seconds that are taken for a walk.
FROM_DECISIONS = {191: (185,), 37: (35, 36)}


def read(name):
    with open(PINNED + name, "rb") as file:
        return file.read()


# A case has a `model`, the `rate_mhz` that the signal is declared to have, and the scenes that were
# `taught`, with their names. From the release it has `right_s` and a file of `rows`.
CASES = {
    release + "/" + name: case
    for release in RELEASES
    for name, case in json.loads(read(release + "/golden/cases.json")).items()
}


def seconds():
    """The signal: (gap_ms, rest_ms, pressures_cpa, speeds_cmps, accel_mg, gyro_ddps) a second.

    In the file, a second is four int32 (gap, rest, how many pressures, how many speeds), those
    readings as int32, and 50 frames of int16. To keep it small, the gyroscope is not stored: it
    reads as the accelerometer does, one value later.
    """
    with open(FILES + "signal.bin", "rb") as file:
        while head := file.read(16):
            gap_ms, rest_ms, pressures, speeds = array("i", head)
            readings = array("i", file.read(4 * (pressures + speeds)))
            accel = array("h", file.read(300))
            gyro = accel[1:] + accel[:1]
            yield gap_ms, rest_ms, readings[:pressures], readings[pressures:], accel, gyro


def feed(recognizer, second):
    gap_ms, rest_ms, pressures_cpa, speeds_cmps, accel_mg, gyro_ddps = second
    recognizer.gap(gap_ms)
    recognizer.rest(rest_ms)
    for pressure_cpa in pressures_cpa:
        recognizer.feed_pressure(pressure_cpa)
    for speed_cmps in speeds_cmps:
        recognizer.feed_speed(speed_cmps)
    recognizer.feed(accel_mg, 50, gyro_ddps)


def play(case):
    """The events, and a row for each second: its method's own vector, or all shared features."""
    from motionhat_core.model import Model
    from motionhat_core.recognizer import Recognizer
    from motionhat_core.teaching import Teacher
    from motionhat_core.upgrade import upgrade

    events, rows = [], []

    def keep_row(state):
        shared = case["model"].endswith("/features.mhm")
        rows.append((state.features.values if shared else state.method.vector)[:])

    model = Model(read(case["model"]))
    upgrade(model, Model(read("../../edge/motionhat/models/default.mhm")))
    recognizer = Recognizer(model, case["rate_mhz"], events.append, keep_row)
    if case["taught"]:
        Teacher(recognizer, read(case["model"].split("/")[0] + "/taught.mht"))
    for second in seconds():
        feed(recognizer, second)
    return events, rows


def right_seconds(case, events):
    """For each activity in the scenes, the seconds for which the events name it rightly."""
    right_s, t = {}, 0
    for scene, length_s in SCENES:
        truth = case["taught"].get(scene) or ACTIVITY_OF.get(scene, scene)
        for _ in range(length_s):
            t += 1
            said = [event["activity"] for event in events if event["t"] <= t]
            right_s[truth] = right_s.get(truth, 0) + (said[-1:] == [truth])
    return right_s


def released_rows(case):
    if not case["rows"]:
        return []
    values, width = array(case["row_type"], read(case["rows"])), case["row_length"]
    return [values[at : at + width] for at in range(0, len(values), width)]


def differences(case):
    """A line for each way in which this core falls short of the release."""
    events, rows = play(case)
    released = released_rows(case)
    if released and len(rows) != len(released):
        yield f"{len(rows)} seconds, not {len(released)}"
    for second, row in enumerate(rows[: len(released)]):
        for index, value in enumerate(released[second]):
            if row[index] != value and index not in FROM_DECISIONS.get(len(released[0]), ()):
                yield f"t={second + 1}: feature {index} is {row[index]}, not {value}"
    right_s = right_seconds(case, events)
    total_s, released_s = sum(right_s.values()), sum(case["right_s"].values())
    if total_s < released_s - SLACK_S:
        yield f"right for {total_s} s, not {released_s}"
    for activity, released_s in case["right_s"].items():
        if released_s >= SLACK_S // 2 and 2 * right_s[activity] < released_s:
            yield f"{activity} is right for {right_s[activity]} s, not {released_s}"


def tape_rows(tape):
    return [
        [
            each.gap_ms,
            each.label,
            list(map(list, (each.accel_mg, each.gyro_ddps, each.pressures_cpa, each.speeds_cmps))),
        ]
        for each in tape
    ]


def main(names):
    failed = False
    for name in names or sorted(CASES):
        found = list(differences(CASES[name]))
        print(name + ":", "; ".join(found[:8]) or "same")
        failed = failed or bool(found)
    sys.exit(int(failed))


if __name__ == "__main__":
    main(sys.argv[1:])
