"""`motionhat record`, on emulated chips that play a simulated walk."""

import os
import pty
import resource
import select
import signal
import statistics
import subprocess
import sys
import termios
from array import array
from contextlib import contextmanager
from itertools import groupby

import pytest

from motionhat.capture.seconds import Capture
from motionhat.models import load_model
from motionhat_core.recognizer import Recognizer
from support.broker import wait_until
from support.needs import run_motionhat
from support.recordings import HEADER, as_text, read, samples_of, walk, write

ROWS = walk(240)


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    rows = [[*row, 12.5, 0, -40] for row in ROWS]
    header = [*HEADER, "gx_dps", "gy_dps", "gz_dps"]
    return write(tmp_path_factory.mktemp("played") / "walk.csv", as_text(header, rows))


def record(path, played, *flags, **options):
    flags = ("--simulate", played, "--speed", 0, *flags)
    return run_motionhat("record", path, *flags, stdin=subprocess.DEVNULL, **options)


@contextmanager
def recording_live(path, played, **streams):
    command = [sys.executable, "-m", "motionhat", "record", path, "--simulate", played]
    with subprocess.Popen([*command, "--speed=4", "--labels=Rowing,rest"], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def holds(path, text, count=1):
    return path.exists() and path.read_text().count(text) >= count


@pytest.mark.parametrize("imu", ["mpu6050", "lsm9ds1"])
def test_records_what_the_chips_sense(imu, played, tmp_path):
    config = write(tmp_path / "hat.toml", f'[sensors]\nimu = "{imu}"\n')
    path = tmp_path / "ann/walk.csv"
    result = record(path, played, "--seconds=10", "--label=Walking", "--gyro", "--config", config)
    assert result.stdout == f"{path}: walking 10 s\n", result.stderr
    seconds, said = read(path)
    assert said == "" and [(s.samples, s.label) for s in seconds] == [(50, "walking")] * 10
    upright = [y for _, y, _ in samples_of(seconds)]
    assert statistics.mean(upright) == pytest.approx(950, abs=20)
    assert statistics.stdev(upright) == pytest.approx(283, abs=20)
    assert list(seconds[5].gyro_ddps[:3]) == pytest.approx([125, 0, -400], abs=10)
    assert len(seconds[5].pressures_cpa) in (1, 4)  # some barometers filter their own
    assert seconds[5].pressures_cpa[0] == pytest.approx(10_127_500, abs=1500)
    assert seconds[5].speeds_cmps == pytest.approx([130], abs=1)


def test_keys_label_and_the_terminal_is_restored(played, tmp_path):
    path = tmp_path / "a.csv"
    master, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    screen = bytearray()

    def watch(condition):
        def look():
            while select.select([master], [], [], 0)[0]:
                screen.extend(os.read(master, 9999))
            return condition()

        wait_until(look)

    with recording_live(path, played, stdin=terminal, stderr=terminal) as process:
        watch(lambda: holds(path, ",\n"))
        os.write(master, b"1\x1b[12~")  # F2, with its digits, must change nothing
        watch(lambda: holds(path, ",rowing\n", 60))
        os.write(master, b"2")
        watch(lambda: holds(path, ",rest\n"))
        os.write(master, b" ")
        watch(lambda: path.read_text().endswith(",\n"))
        os.write(master, b"q")
        watch(lambda: process.poll() == 0)
    labels = [label for second in read(path)[0] for label in second.labels]
    assert [label for label, _ in groupby(labels)] == [None, "rowing", "rest", None]
    assert b"1=rowing" in screen and b"[rowing 1 s]" in screen and b"hPa" in screen
    assert termios.tcgetattr(terminal) == before
    os.close(master)
    os.close(terminal)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_file_is_readable_however_it_ends(number, played, tmp_path):
    path = tmp_path / "a.csv"
    with recording_live(path, played, stdin=subprocess.DEVNULL) as process:
        wait_until(lambda: holds(path, "\n", 101))
        process.send_signal(number)
        assert process.wait(60) == (-number if number == signal.SIGKILL else 0)
    assert len(read(path)[0]) >= 2


def test_a_full_disk_keeps_what_came_before(played, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    result = record(tmp_path / "a.csv", played, preexec_fn=small_disk, env=environment)
    assert result.returncode == 1 and "what came before is kept" in result.stderr
    assert len(read(tmp_path / "a.csv")[0]) >= 3


def test_never_overwrites(played):
    before = played.read_bytes()
    result = record(played, played)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert played.read_bytes() == before


def test_lost_samples_become_a_pause_and_labels_start_at_the_key_press():
    seconds = []
    capture = Capture(Recognizer(load_model()), seconds.append, gyro=False)
    capture.set_rate(100_000)
    samples = array("h", [1, -2, 1000] * 100)
    capture.feed(samples, 40)
    capture.set_label("bus")
    capture.feed(samples, 100)
    capture.gap(2000)
    capture.feed(samples, 100)
    assert [(second.start_ms, second.gap_ms) for second in seconds] == [(0, 0), (3400, 2400)]
    assert seconds[0].labels == [None] * 20 + ["bus"] * 30
    assert samples_of(seconds) == [[1, -2, 1000]] * 100
