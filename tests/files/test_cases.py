"""Every case of ../shared/cases, by the rule in its cases.json."""

import csv
import io
import json
import math
import os
import re
import sys
import time
from collections import Counter
from statistics import fmean

import pytest

from motionhat.cli import main
from support.needs import ROOT, run_motionhat, shared

LISTED = ROOT.parent / "shared/cases/cases.json"
CASES = {case["file"]: case for case in json.loads(LISTED.read_text())} if LISTED.exists() else {}


def of_samples(printed):
    rows = list(csv.DictReader(io.StringIO(printed)))
    points = [[int(row[f"a{axis}_mg"]) for axis in "xyz"] for row in rows]
    speeds = [float(row["speed_mps"]) for row in rows if row.get("speed_mps")]
    turns = [[float(row[f"g{axis}_dps"]) for axis in "xyz"] for row in rows if row.get("gx_dps")]
    return {
        "duration_s": (int(rows[-1]["time_ms"]) - int(rows[0]["time_ms"])) / 1000,
        "mean_mg": fmean(math.hypot(*point) for point in points),
        "mean_xyz_mg": list(map(fmean, zip(*points, strict=True))),
        "first_row_mg": points[0],
        "zero_rows": points.count([0, 0, 0]),
        "mean_speed_mps": fmean(speeds) if speeds else None,
        "mean_gyro_dps": fmean(math.hypot(*turn) for turn in turns) if turns else None,
        "labels": sorted({row["label"] for row in rows} - {""}),
    }


def of_logs(printed):
    logs = list(map(json.loads, printed))
    segments, trips, stops = (
        [x for log in logs for x in log[key]] for key in ("segments", "trips", "stops")
    )
    seconds = Counter()
    for segment in segments:
        seconds[segment["activity"]] += segment["duration_s"]
    walks = [trip["mean_speed_mps"] or 0 for trip in trips if trip["mode"] == "walking"]
    return {
        **{key: sum(each[key] or 0 for each in segments) for key in ("steps", "floors")},
        "distance_m": sum(trip["distance_m"] or 0 for trip in trips),
        "top_speed_mps": max((trip["top_speed_mps"] or 0 for trip in trips), default=0),
        "walking_trip_mps": max(walks, default=0),
        "dominant_activity": seconds.most_common(1)[0][0],
        "unknown_s": seconds["unknown"],
        "stop_names": [stop["name"] for stop in stops if stop["name"]],
    }


@pytest.fixture
def run(monkeypatch, capfd, caplog):
    """The status, stdout and stderr of a case's command."""

    def run(case, command):
        arguments = [case["file"] if word == "FILE" else word for word in command]
        environment = {"TZ": "UTC", **case.get("env", {})}
        monkeypatch.chdir(shared("cases"))
        if "LC_ALL" in environment:  # Python reads the locale only as it starts.
            done = run_motionhat(*arguments, env=os.environ | environment, encoding="utf-8")
            return done.returncode, done.stdout, done.stderr
        with monkeypatch.context() as zone:
            zone.setenv("TZ", environment["TZ"])
            time.tzset()
            status, (printed, said) = main(arguments), capfd.readouterr()
        time.tzset()
        return status, printed, said + "\n".join(caplog.messages)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES or ["cases.json"])
def test_gives_its_result(name, run):
    shared(f"cases/{name}")
    case = CASES[name]
    if name.endswith(".gt3x") and sys.version_info >= (3, 13):
        case = {key: value for key, value in case.items() if key != "values"}  # no pygt3x there
    commands = case.get("commands") or [case["command"]]
    statuses, printed, said = zip(*(run(case, command) for command in commands), strict=True)
    refusal, said = case.get("refusal"), "".join(said).replace(name, "")
    is_named = refusal and all(re.search(each, said, re.IGNORECASE) for each in refusal["matches"])
    if any(statuses):
        assert set(statuses) == {1} and is_named and len(said.strip().splitlines()) == 1, said
        # What the recordings' reader can put right, it must not refuse.
        assert "values" not in case or commands[0][0] != "convert", said
    elif not (is_named and refusal.get("or_warning")):
        found = of_samples(*printed) if commands[0][0] == "convert" else of_logs(printed)
        for key, wanted in case["values"].items():
            if key == "prints":
                assert re.search(wanted, "".join(printed))
            elif not isinstance(wanted, dict):
                assert found[key] == wanted, key
            elif found[key] is not None or not wanted.get("or_absent"):
                assert found[key] == pytest.approx(wanted["is"], abs=wanted["within"]), key
