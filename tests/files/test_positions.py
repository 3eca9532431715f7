"""Positions, and fixes that a file flags as invalid."""

import pytest

from motionhat.cli import main
from motionhat.recordings import open_recording


def ride(tmp_path, name="gps_valid", flags=("1", "0")):
    """Ten seconds with a fix at the eleventh sample of each. Two of them are invalid."""
    lines = [f"time_ms,ax_mg,ay_mg,az_mg,lat,lon,{name},speed_mps"]
    for at in range(500):
        second, fix = at // 50, ",,,"
        if at % 50 == 10:
            fix = f"{45 + second / 20000:.5f},-30.5,{flags[second in (3, 4)]},5.5"
        lines.append(f"{at * 20},{at % 7},{at % 5},{1000 + at % 3},{fix}")
    (path := tmp_path / "ride.csv").write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("gps_valid", ("1", "0")),
        ("Valid", ("TRUE", "FALSE")),
        ("GPS Status", ("A", "V")),
        ("status", ("A", "V")),
        ("fixType", ("3", "1")),
        ("Satellites", ("11", "0")),
        ("gnss_fix", ("3D", "No fix")),
        ("fix_quality", ("", "0.0")),
    ],
)
def test_a_valid_fix_gives_its_position_at_its_sample_and_an_invalid_one_nothing(
    name, flags, tmp_path
):
    seconds = list(open_recording(ride(tmp_path, name, flags)))
    assert (seconds[2].positions, seconds[2].position_at) == ([(45.0001, -30.5)], [10])
    fixes = [1, 1, 1, 0, 0, 1, 1, 1, 1, 1]
    assert [len(second.positions) for second in seconds] == fixes
    assert [len(second.speeds_cmps) for second in seconds] == fixes


def test_convert_copies_no_position(tmp_path, capfd):
    assert main(["convert", str(ride(tmp_path))]) == 0
    assert "30.5" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("name", ["status", "satellites"])
def test_a_column_that_is_always_0_flags_nothing(name, tmp_path):
    assert all(second.positions for second in open_recording(ride(tmp_path, name, "00")))
