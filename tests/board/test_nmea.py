import datetime
import random
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat_drivers.nmea import NmeaParser
from motionhat_drivers.receivers import RECEIVERS, Standby
from support.gpsd import sentence
from support.needs import ROOT, run_micropython

FIX = b"$GPRMC,120000.00,A,4807.038,N,01131.000,E,10.0,84.4,210626,,,A*57\r\n"
FIELDS = FIX[1:-5].decode().split(",")
TALKER, STAMP, STATUS, LATITUDE, NORTH, KNOTS, DATE, MODE = 0, 1, 2, 3, 4, 7, 9, 12


def changed(changes):
    return sentence(",".join(changes.get(at, field) for at, field in enumerate(FIELDS)))


def parsed(data):
    parser = NmeaParser()
    return parser if parser.feed(data) else None


def test_a_fix_gives_speed_position_and_time():
    fix = parsed(FIX)
    assert fix.speed_cmps == 514
    assert fix.position_e5 == (4_811_730, 1_151_667)
    assert fix.utc == (2026, 6, 21, 12, 0, 0)


def test_any_talker_and_either_hemisphere():
    assert parsed(changed({TALKER: "GNRMC", NORTH: "S"})).position_e5[0] == -4_811_730


def test_missing_speed_is_not_zero_speed():
    assert parsed(changed({KNOTS: ""})).speed_cmps == -1
    assert parsed(changed({KNOTS: "0"})).speed_cmps == 0


@pytest.mark.parametrize(
    "data",
    [
        b"$GPRMC,,V,,,,,,,,,,N*53\r\n",
        FIX.replace(b"10.0", b"70.0"),
        FIX[:-5] + b"\r\n",
        changed({STATUS: "V"}),
        *(changed({MODE: mode}) for mode in "NEM"),
        changed({TALKER: "PGRMC"}),
        *(changed({KNOTS: knots}) for knots in ("-1", "1e3", "nan", "1_0", ".", "1.2.3", "99999")),
        *(changed({LATITUDE: angle}) for angle in ("9100.0", "4860.0", "48x7")),
    ],
)
def test_these_are_no_fix(data):
    assert not parsed(data)


@pytest.mark.parametrize("date", ["", "310226", "000626", "211326", "060100", "060180", "21062"])
def test_an_impossible_date_sets_no_clock(date):
    assert parsed(changed({DATE: date})).utc is None


def test_a_date_that_is_1024_weeks_old_is_brought_up_to_date():
    true = datetime.date(2025, 1, 1)
    while (stated := true - datetime.timedelta(weeks=1024)).year < 2025:
        for date in true, stated:
            assert parsed(changed({DATE: f"{date:%d%m%y}"})).utc[:3] == true.timetuple()[:3]
        true += datetime.timedelta(days=1)


def test_a_repeated_fix_is_not_news():
    assert not parsed(FIX).feed(FIX)


@given(st.integers(0, 30_000))
def test_knots_become_the_nearest_speed(cmps):
    assert parsed(changed({KNOTS: f"{cmps * 0.036 / 1.852:.4f}"})).speed_cmps == cmps


@given(st.binary(max_size=400), st.integers(1, 80))
def test_a_fix_is_found_after_any_noise_in_pieces_of_any_size(noise, size):
    parser, data = NmeaParser(), noise + FIX
    found = [parser.feed(data[at : at + size]) for at in range(0, len(data), size)]
    assert found[-1]
    assert parser.speed_cmps == 514


def fuzzed_stream(count, seed):
    """Half have a true checksum, so that the damage reaches the fields."""
    chance = random.Random(seed)
    for number in range(count):
        body = list(",".join(FIELDS).replace("120000.00", f"120000.{number}"))
        for _ in range(chance.randint(0, 3)):
            at = chance.randrange(len(body))
            junk = chance.choice("0123456789,.-+_ eNSV*$\0\n\xff\u0663") * chance.choice(
                (0, 1, 1, 9)
            )
            body[at : at + chance.randint(0, 2)] = junk
        line = bytearray(sentence("".join(body)))
        if number % 2:
            line[chance.randrange(len(line))] = chance.randrange(256)
        yield line


def test_fuzzed_sentences_give_only_possible_values():
    parser, fixes = NmeaParser(), 0
    for line in fuzzed_stream(20_000, seed=1):
        if parser.feed(bytes(line)):
            fixes += 1
            latitude, longitude = parser.position_e5 or (0, 0)
            assert abs(latitude) <= 9_000_000 and abs(longitude) <= 18_000_000
            assert -1 <= parser.speed_cmps <= 51_445
    assert fixes > 2000 and parser.sentences < 18_000


def test_both_interpreters_read_a_fuzzed_stream_alike(tmp_path):
    (tmp_path / "line").write_bytes(b"".join(fuzzed_stream(10_000, seed=2)))
    arguments = [ROOT / "tests/on_micropython/read_nmea.py", tmp_path / "line"]
    on_cpython = subprocess.check_output([sys.executable, *arguments], text=True)
    assert run_micropython(*arguments) == on_cpython
    assert on_cpython.count("\n") > 1000


@pytest.mark.parametrize("name", ["ublox", "ublox6"])
def test_ubx_standby_has_its_length_and_checksum(name):
    packet = RECEIVERS[name][0]
    first = second = 0
    for byte in packet[2:-2]:
        first = (first + byte) % 256
        second = (second + first) % 256
    assert packet[-2:] == bytes([first, second])
    assert packet[4] == len(packet) - 8


def test_an_mtk_gets_plain_standby_never_backup():
    assert RECEIVERS["mtk"][0] == sentence("PMTK161,0")


def drive(standby, wanted_on, heard, seconds):
    for _ in range(seconds):
        standby.update(wanted_on, heard)


def test_an_obedient_receiver_is_told_each_change_once():
    sent = []
    standby, (sleep, wake) = Standby("mtk", sent.append), RECEIVERS["mtk"]
    drive(standby, True, True, 10)
    drive(standby, False, False, 60)
    drive(standby, True, True, 10)
    assert sent == [wake, sleep, wake]


def test_a_command_is_repeated_until_the_receiver_obeys():
    sent = []
    standby, (sleep, wake) = Standby("mtk", sent.append), RECEIVERS["mtk"]
    drive(standby, True, False, 7)
    drive(standby, False, True, 7)
    assert sent == [wake] * 3 + [sleep] * 3
