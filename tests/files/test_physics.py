"""A guess has to fit the physics, and a refusal names the true cause."""

import math

import pytest

from motionhat.base.errors import MotionhatError
from support.known_layouts import axes, table
from support.layouts import SAMPLES, check_walk, clock, dps, g, ms2
from support.recordings import as_text, samples_of, walk


def calm(s, size):
    return [
        round(size * (share + mg / 50_000), 4)
        for share, mg in zip((0.6, 0, 0.8), s.mg, strict=True)
    ]


def unsigned(bits, per_g):
    return table("txyz", lambda s: [s.ms, *(round(v * per_g) % 2**bits for v in g(s))])


WALKS = {
    "a temperature called t": table(
        [*"txyz", "runtime_ms"], lambda s: [24 + s.ms / 12_000, *g(s), s.ms]
    ),
    "one in steps": table([*"Txyz", "millis"], lambda s: [21.5 + s.ms // 900 / 16, *g(s), s.ms]),
    "one that falls": table([*"txyz", "loop_ms"], lambda s: [2 - s.ms / 40_000, *g(s), s.ms]),
    "one with its unit": table(["t (°C)", *"xyz", "ticks"], lambda s: [s.ms / 500, *g(s), s.ms]),
    "a true t that starts late": table("txyz", lambda s: [24 + s.ms / 1000, *g(s)]),
    "a steady turn before the acceleration": table(
        None, lambda s: [clock(s.ms), *calm(s, 16), *g(s)]
    ),
    "a vehicle's axes": table(
        ["t", "VerticalAcc", "LATERAL ACCEL", "longitudinal_acc"], lambda s: [s.ms, *g(s)[::-1]]
    ),
    "16 bits without a sign, in mg": unsigned(16, 1000),
}


@pytest.mark.parametrize("name", WALKS)
def test_reads_as_the_walk(name, read_content):
    check_walk(read_content(WALKS[name])[0], False)


def test_a_vehicles_rates_are_its_gyroscope(read_content):
    names = ["t", "InlineAcc", "LateralAcc", "VerticalAcc", "RollRate", "PitchRate", "YawRate"]
    check_walk(read_content(table(names, lambda s: [s.ms, *g(s), *dps(s)]))[0])


@pytest.mark.parametrize(
    ("bits", "per_g"), [(8, 64), (10, 256), (12, 1024), (16, 16384), (32, 256)]
)
def test_unsigned_counts_get_their_sign_back(bits, per_g, read_content):
    seconds, said = read_content(unsigned(bits, per_g), units={"accel": f"{per_g}/g"})
    found = [mg for row in samples_of(seconds) for mg in row]
    assert found == pytest.approx([mg for s in SAMPLES for mg in s.mg], abs=1 + 500 / per_g)
    assert "unsigned" in said


@pytest.mark.parametrize("turns_at", [0, 2100])
def test_a_sign_that_is_lost_at_rest_or_only_later(turns_at, read_content):
    rows = [[20 * at, 9 + at % 3, 50, 16384 if at < turns_at else 49152] for at in range(2200)]
    seconds, _ = read_content(as_text("txyz", rows), units={"accel": "16384/g"})
    assert samples_of(seconds)[-1] == [1, 3, -1000]


EPOCHS = [[clock(s * 1000), 900 + s, 800 - s, 70 * s % 900] for s in range(0, 60, 5)]
REFUSED = {
    "a temperature and no time": (
        table("txyz", lambda s: [24 + s.ms / 12_000, *g(s)]),
        "as a temperature.*--columns time",
    ),
    "two clocks that disagree": (
        table([*"txyz", "uptime"], lambda s: [s.ms / 4000, *g(s), s.ms]),
        "'t' gives 200 .* 'uptime' 50; .*time=1 or time=5",
    ),
    **{
        f"a steady turn at {size}": (
            table(None, lambda s, size=size: [clock(s.ms), *calm(s, 0.02), *calm(s, size)]),
            "no acceleration columns, by name or by gravity",
        )
        for size in (0.8, 1.6, 12, 16)
    },
    "turns that average 10": (
        table(
            None, lambda s: [clock(s.ms), *calm(s, 0.02), *calm(s, (5, 9, 11, 20)[s.ms // 2000])]
        ),
        "no acceleration columns, by name or by gravity",
    ),
    "an axis at its rail": (table("txyz", lambda s: [s.ms, *g(s)[:2], -2]), "'z' is stuck at -2"),
    "one in mg": (table("txyz", lambda s: [s.ms, *s.mg[:2], 2000]), "'z' is stuck at 2000"),
    "one at rest": (table("txyz", lambda s: [s.ms, *calm(s, 1)[:2], 2]), "'z' is stuck at 2"),
    "one in m/s2": (
        table(["t", *axes("a", form="{}{} (m/s2)")], lambda s: [s.ms, 39.2, *ms2(s)[1:]]),
        "'ax .* is stuck at 39.2",
    ),
    "gravity's axis dead": (table("txyz", lambda s: [s.ms, g(s)[0], 0, g(s)[2]]), "'y' is stuck"),
    **{
        f"a scale of {size}": (
            table("txyz", lambda s, size=size * unit: [s.ms, *calm(s, size)]),
            f"not 1 g but {size}.* g .*unit or scale",
        )
        for size, unit in ((0.5, 1), (0.7, 1), (0.7, 9.8), (0.6, 1000), (1.5, 1), (2, 9.8))
    },
    "times alone": ("t,x,y,z\n" + as_text(None, [[s.ms] for s in SAMPLES]), "values are missing"),
    "times alone, with decimal commas": (
        "t;x;y;z\n" + as_text(None, [[s.ms / 1000] for s in SAMPLES]).replace(".", ","),
        "values are missing",
    ),
    "a sensor that has frozen": (table("txyz", lambda s: [s.ms, -1, -1, -1]), "stuck at -1"),
    **{
        f"a walk at a scale of {size}": (
            table("txyz", lambda s, size=size: [s.ms, *(size * value for value in g(s))]),
            f"not 1 g but {size}.* g if the unit is g",
        )
        for size in (0.7, 1.5)
    },
    "a cold day and an unknown clock": (
        table([*"txyz", "zaehler"], lambda s: [2 + s.ms / 12_000, *g(s), s.ms]),
        "as a temperature.*--columns time.*zaehler",
    ),
    "times and empty cells": (table("txyz", lambda s: [s.ms, "", "", ""]), "no values under 'x'"),
    "counts of epochs": (as_text(["Time", "Axis1", "Axis2", "Axis3"], EPOCHS), "5 s.*raw.*epochs"),
    "means of epochs": (as_text(["Time", *"xyz"], EPOCHS), "5 s, too slow.*raw"),
    "epochs without times": (
        "Epoch Period (hh:mm:ss) 00:01:00\n" + as_text(None, [[*row[1:], 3] for row in EPOCHS]),
        "60 s.*raw.*epochs",
    ),
    "zeros in a stated unit": (
        table(["t", *axes("a", form="{}{}_g")], lambda s: [s.ms, 0, 0, 0]),
        "all zeros",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_refusal_names_the_cause(name, read_content):
    content, cause = REFUSED[name]
    with pytest.raises(MotionhatError, match=cause):
        read_content(content)


def test_a_gyroscope_with_a_sign_keeps_it_beside_counts_without(read_content):
    names = ["t", *"xyz", *axes("gyro_", form="{}{} (mdps)")]
    content = table(names, lambda s: [s.ms, 9, 50, 256 + s.ms % 3, 40_000, -5000, 0])
    assert list(read_content(content, units={"accel": "256/g"})[0][0].gyro_ddps[:3]) == [
        400,
        -50,
        0,
    ]


def test_an_axis_that_sticks_later_is_reported(read_content):
    rows = [[*row[:3], 250 if row[0] >= 45_000 else row[3]] for row in walk(60)]
    assert (
        "z axis is stuck while the others move: 1, first at 45 s"
        in read_content(as_text("txyz", rows))[1]
    )


def trip(mps, per_mps, on_foot=False, positions=True, waits_s=0):
    """A straight line to the north-east, with a fix each second that every row repeats."""
    rows = []
    for ms, *mg in (row[:4] for row in walk(waits_s + 30, 25)):
        moved_s = max(0, ms // 1000 - waits_s)
        north = moved_s * mps / math.sqrt(2) / 111_195
        place = [f"{60 + north:.7f}", f"{10 + 2 * north:.7f}"] * positions
        mg = mg if on_foot else [value // 20 + 950 * (at == 1) for at, value in enumerate(mg)]
        rows.append([ms, *mg, (mps * per_mps + moved_s % 2 / 100) * (moved_s > 0), *place])
    return as_text([*"txyz", "Speed", *["Latitude", "Longitude"] * positions], rows)


@pytest.mark.parametrize("per_mps", [1, 3.6, 2.237, 1.944, 100, 1000])
@pytest.mark.parametrize(("mps", "waits_s"), [(1.4, 0), (13, 90)])
def test_positions_give_a_speed_its_unit(mps, per_mps, waits_s, read_content):
    seconds, _ = read_content(trip(mps, per_mps, waits_s=waits_s))
    assert seconds[-1].speeds_cmps == [pytest.approx(100 * mps, abs=2)]


@pytest.mark.parametrize(
    ("name", "cmps"),
    [
        ("speed_meters_per_sec", [900]),
        ("Vehicle speed (km/h)", [250]),
        ("v_kmh", [250]),
        ("wind_speed_kmh", []),
        ("speed_limit_kmh", []),
    ],
)
def test_a_speed_among_other_words(name, cmps, read_content):
    content = table([*"txyz", name], lambda s: [s.ms, *g(s), "" if s.ms % 1000 else 9])
    assert read_content(content)[0][1].speeds_cmps == cmps


def test_steps_show_that_a_speed_is_in_mps(read_content):
    assert read_content(trip(1.4, 1, on_foot=True, positions=False))[0][-1].speeds_cmps == [141]


@pytest.mark.parametrize(
    ("mps", "unit", "on_foot"), [(1.4, "km/h", True), (1.4, "mph", True), (13, "m/s", False)]
)
def test_a_speed_that_fits_several_units_is_refused(mps, unit, on_foot, read_content):
    content = trip(mps, {"km/h": 3.6, "mph": 2.237, "m/s": 1}[unit], on_foot, positions=False)
    with pytest.raises(MotionhatError, match=r"'Speed' reaches .* --units speed=km/h"):
        read_content(content)
    seconds, _ = read_content(content, units={"speed": unit})
    assert seconds[-1].speeds_cmps == [pytest.approx(100 * mps, abs=2)]
