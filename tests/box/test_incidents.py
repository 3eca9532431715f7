import copy

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionhat.recordings import open_recording
from motionhat.simulation import Stretch, drive
from support import needs
from support.boxes import FedBox, leg

UNDER_WAY = (Stretch(10), Stretch(10, 12), Stretch(8, 12))
MANOEUVRES = {
    "braking": (Stretch(2, 4), 4.0, 2),
    "acceleration": (Stretch(3, 24), 4.0, 3),
    "cornering": (Stretch(4, 12, -70), 3.7, 4),
    "bump": (Stretch(1, 12, bump_mg=700), 6.9, 0.2),
}


@pytest.mark.parametrize("gps", [True, False])
@pytest.mark.parametrize("kind", MANOEUVRES)
def test_each_kind_with_its_time_peak_duration_and_speed(kind, gps):
    stretch, peak_mps2, seconds = MANOEUVRES[kind]
    fed = FedBox().drive(*UNDER_WAY, stretch, Stretch(5, stretch.to_mps), gps=gps)
    assert [record for _, record in fed.records] == [
        {
            "t": pytest.approx(28, abs=1),
            "kind": kind,
            "peak_mps2": pytest.approx(peak_mps2, rel=0.15),
            "duration_s": pytest.approx(seconds, abs=0.6),
            "speed_mps": pytest.approx(12, abs=0.3) if gps else None,
        }
    ]


def test_it_is_only_harsh_until_forward_is_known():
    chance, fed = np.random.default_rng(0), FedBox()
    rows = chance.normal((0, 0, 1000), 40, (1000, 3))
    rows[500:650, 0] -= 400
    assert fed.feed_rows(rows).column("incident", "kind") == ["harsh"]


@pytest.mark.parametrize(
    ("settings", "kinds"),
    [
        ({"vehicle": "bus"}, []),
        ({"vehicle": "tram"}, ["cornering"]),
        ({"vehicle": "tram", "cornering": 250}, []),
        ({"braking": 90}, ["braking"]),
    ],
)
def test_the_family_picks_the_thresholds_and_settings_overrule_them(settings, kinds):
    fed = FedBox(**settings).drive(*UNDER_WAY, Stretch(6, 12, 55), Stretch(5, 12), Stretch(10))
    fed.box.finish()
    assert fed.column("incident", "kind") == kinds


@pytest.mark.parametrize("gps", [True, False])
def test_forward_turns_round_when_a_tram_changes_ends(gps, monkeypatch):
    fed = FedBox().drive(Stretch(10), *leg(), Stretch(10), *leg(), Stretch(10), gps=gps)
    monkeypatch.setattr(drive, "_ASKEW", [(-x, -y, z) for x, y, z in drive._ASKEW])
    fed.drive(Stretch(5), *leg(), *UNDER_WAY, Stretch(2, 4), Stretch(5, 4), gps=gps)
    assert fed.column("incident", "kind") == ["braking"]


@pytest.mark.parametrize("degrees", [25, 90, 180])
def test_mounting_the_box_anew_is_no_incident(degrees):
    level = np.random.default_rng(0).normal((0, 0, 1000), 3, (3000, 3))
    angles = np.interp(np.arange(3000), (500, 600), (0, degrees))
    fed = FedBox().feed_rows(Rotation.from_euler("x", angles[:, None], degrees=True).apply(level))
    fed.box.finish()
    assert fed.column("incident", "kind") == []
    assert not fed.moving


@pytest.mark.parametrize("name", ["01_bus_4", "01_tram_3"])
def test_a_real_ride_has_only_bumps_and_a_shove_in_it_is_found(name):
    recording = open_recording(needs.shared(f"recordings/transit-box/{name}.csv.gz"))
    chance, fed = np.random.default_rng(1), FedBox(vehicle=name.split("_")[1])
    rows = np.concatenate([second.accel_mg for second in recording]).reshape(-1, 3)
    rows = Rotation.from_quat(chance.normal(size=4)).apply(rows.astype(float))
    for start in range(0, len(rows) - 1300, 1000):
        fed.feed_rows(rows[start : start + 1000])
        direction = np.cross(rows.mean(0), chance.normal(size=3))
        ahead = rows[start + 1000 : start + 1300].copy()
        ahead[:150] += 459 * direction / np.linalg.norm(direction)
        shoved, kinds = copy.deepcopy(fed), []
        shoved.box.on_record = lambda _, record, kinds=kinds: kinds.append(record.get("kind"))
        shoved.feed_rows(ahead)
        shoved.box.finish()
        assert set(kinds) - {None, "bump"}
    assert set(fed.column("incident", "kind")) <= {"bump"}
