"""Clocks that change, are set, wrap, stamp packets or sleep."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from motionhat.base.errors import MotionhatError
from support.known_layouts import EPOCH_MS, joined, table
from support.layouts import SAMPLES, check_walk, clock, g, lines
from support.recordings import samples_of

HOUR_MS = 3_600_000


def timed(stamp, name="time"):
    return table([name, *"xyz"], lambda s: [stamp(s.ms), *g(s)], "\t")


def local(zone, change, form="%Y-%m-%d %H:%M:%S.%f", pause_ms=0):
    """A clock that reaches `change`, in UTC, 3 s into the walk."""

    def stamp(ms):
        true = datetime(*change, tzinfo=UTC) + timedelta(milliseconds=ms - 3000)
        true += timedelta(milliseconds=pause_ms * (ms >= 3000))
        return f"{true.astimezone(ZoneInfo(zone)):{form}}"

    return timed(stamp)


def dated(later, form="%d.%m.%Y"):
    """A date, a time in whole seconds and a counter. The clock is set 3 s into the walk."""

    def cells(s):
        shown = datetime(2000, 1, 1) + timedelta(milliseconds=s.ms) + later * (s.ms >= 3000)
        return [f"{shown:{form};%H:%M:%S}", s.ms + 4000, *g(s)]

    return table(["Date", "Time", "Millis", *"xyz"], cells, ";")


def two_clocks(shift_ms):
    return table(
        ["timestamp", "uptime", *"xyz"],
        lambda s: [EPOCH_MS + s.ms + shift_ms * (s.ms >= 3000), s.ms, *g(s)],
    )


CHANGES = {
    "Berlin, spring": ("Europe/Berlin", (2025, 3, 30, 1)),
    "Berlin, autumn": ("Europe/Berlin", (2025, 10, 26, 1)),
    "London, spring": ("Europe/London", (2025, 3, 30, 1)),
    "New York, autumn": ("America/New_York", (2025, 11, 2, 6)),
    "Sydney, spring": ("Australia/Sydney", (2025, 10, 4, 16)),
}
SEAMLESS = {
    **{
        f"{name}, {form}": local(*change, form)
        for name, change in CHANGES.items()
        for form in ("%Y-%m-%d %H:%M:%S.%f", "%d/%m/%Y %H:%M:%S", "%H:%M:%S.%f", "%F %T.%f %Z")
    },
    "half an hour": local("Australia/Lord_Howe", (2025, 10, 4, 15, 30)),
    "back over midnight": local("America/Santiago", (2025, 4, 6, 3)),
    "forward at midnight": local("America/Santiago", (2025, 9, 7, 4)),
    "a spreadsheet's days": timed(
        lambda ms: 45_746 + (2 * HOUR_MS - 3000 + ms + HOUR_MS * (ms >= 3000)) / 24 / HOUR_MS
    ),
    "32 bits of us": timed(lambda ms: (ms * 1000 - 3_000_123) % 2**32),
    "the same with a sign": timed(lambda ms: (ms * 1000 - 3_000_123) % 2**32 - 2**31),
    "the same in seconds": timed(lambda ms: (ms * 1000 - 3_000_123) % 2**32 / 1e6),
    "32 bits of ms": timed(lambda ms: (ms - 3000) % 2**32, "millis"),
    "30 bits, as in MicroPython": timed(lambda ms: (ms - 3000) % 2**30, "ticks_ms"),
    "16 bits of ms": timed(lambda ms: (ms - 3010) % 2**16),
    "12 bits, twice": timed(lambda ms: (ms + 2000) % 2**12),
    "ms of the day": timed(lambda ms: (ms - 3000) % (24 * HOUR_MS)),
    "seconds of GPS's week": timed(lambda ms: (ms - 3000) % (168 * HOUR_MS) / 1000),
    **{
        f"set from its default, {form}": dated(timedelta(days=9194, hours=13), form)
        for form in ("%d.%m.%Y", "%Y%m%d", "%B %d, %Y", "%a %d-%b-%y")
    },
    "set back, beside a counter": two_clocks(-12_345),
    "set years on, beside a counter": two_clocks(10**11),
    "a stamp on a packet's first row": timed(lambda ms: "" if ms % 400 else ms),
    "a stamp on a packet's last row": timed(lambda ms: ms if ms % 2000 == 1980 else ""),
    "a clock time on each packet": timed(lambda ms: "NaN" if ms % 500 else clock(ms)),
    "ESP-IDF's log": "I (29) boot: ESP-IDF v5.2\n"
    + lines(lambda s: f"I ({s.ms + 420}) imu: {joined(g(s), ', ')}"),
    "the same in colour": lines(lambda s: f"\x1b[0;32mI ({s.ms}) MPU6050: {joined(g(s))}\x1b[0m"),
    "the same with spaces": lines(lambda s: f"I ({s.ms}) main: {joined(g(s), ' ')}"),
    "the same with names": lines(lambda s: "I ({}) imu: ax={} ay={} az={}".format(s.ms, *g(s))),
    "Zephyr's log": lines(lambda s: f"[{clock(s.ms)},000] <inf> app: {joined(g(s), ', ')}"),
    "a kernel's log": lines(lambda s: f"[{s.ms / 1000 + 5:12.6f}] imu: {joined(g(s))}"),
    "Python's log": lines(
        lambda s: f"2025-01-02 {clock(s.ms).replace('.', ',')} - INFO - {joined(g(s), ', ')}"
    ),
}


@pytest.mark.parametrize("small_blocks", [False, True])
@pytest.mark.parametrize("name", SEAMLESS)
def test_the_walk_goes_on_without_a_seam(name, small_blocks, read_content, monkeypatch):
    if small_blocks and "packet" not in name and "names" not in name:
        monkeypatch.setattr("motionhat.recordings.files._CHUNK_BYTES", 999)
        monkeypatch.setattr("motionhat.recordings.tables.table._BLOCK_CHARS", 0)
    check_walk(read_content(SEAMLESS[name])[0], False)


PAUSED = {
    "an hour by day": (local("Europe/Berlin", (2025, 6, 1, 12), pause_ms=HOUR_MS), HOUR_MS),
    "an hour at night in UTC": (local("UTC", (2025, 3, 30, 1), "%FT%T.%fZ", HOUR_MS), HOUR_MS),
    "an hour on a counter": (
        timed(lambda ms: HOUR_MS - 3000 + ms + HOUR_MS * (ms >= 3000)),
        HOUR_MS,
    ),
    **{
        f"{name}, in a pause": (local(*change, "%F %T.%f %Z", 600_000), 600_000)
        for name, change in CHANGES.items()
    },
    "two days, by a column of dates": (
        dated(timedelta(days=2)).replace("Millis", "count"),
        48 * HOUR_MS,
    ),
}


@pytest.mark.parametrize("name", PAUSED)
def test_a_true_pause_is_kept(name, read_content):
    content, gap_ms = PAUSED[name]
    assert [second.gap_ms for second in read_content(content)[0]] == [0, 0, 0, gap_ms, 0, 0, 0, 0]


def test_a_jump_of_one_clock_alone_is_either_a_setting_or_a_sleep(read_content):
    content = two_clocks(13 * HOUR_MS)
    with pytest.raises(MotionhatError, match=r"line 152.*time=2 if the clock was set.*time=1 if"):
        read_content(content)
    check_walk(read_content(content, columns={"time": "2"})[0], False)
    assert read_content(content, columns={"time": "1"})[0][3].gap_ms == 13 * HOUR_MS


def with_zeros(start_ms, end_ms, above=""):
    def cells(s):
        return [s.ms, *([0, 0, 0] if start_ms <= s.ms < end_ms else g(s))]

    return table("txyz", cells, above=above)


@pytest.mark.parametrize("chunk_bytes", [99, 1 << 15])
def test_zeros_are_a_pause_a_rest_or_a_fall(chunk_bytes, read_content, monkeypatch):
    monkeypatch.setattr("motionhat.recordings.files._CHUNK_BYTES", chunk_bytes)
    monkeypatch.setattr("motionhat.recordings.tables.table._BLOCK_CHARS", 0)
    true = [s.mg for s in SAMPLES]
    seconds, said = read_content(with_zeros(2000, 5000))
    assert (seconds[2].gap_ms, samples_of(seconds)) == (3000, true[:100] + true[250:])
    assert "rows of zeros" in said
    seconds, _ = read_content(with_zeros(2000, 5000, "Data File Created By ActiGraph\n"))
    assert samples_of(seconds) == true[:100] + [true[99]] * 150 + true[250:]
    seconds, _ = read_content(with_zeros(2000, 2400))
    assert samples_of(seconds) == true[:100] + [[0, 0, 0]] * 20 + true[120:]
