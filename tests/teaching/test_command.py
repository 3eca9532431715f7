import json
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.cli import main
from motionhat.recordings import feed_second
from motionhat.recordings.writer import csv_header, csv_rows
from motionhat.service.control import ask_service
from motionhat.simulation import simulate
from motionhat.teaching.taught import StoredTeacher, locked, read_taught, write_taught
from motionhat_core.lessons import FILE_NAME, lessons_in
from support.feeding import Fed
from support.needs import run_motionhat

FORM = SimpleNamespace(
    rate_mhz=50_000, has_gyro=False, has_pressure=False, has_speed=False, has_labels=True
)


def save(path, *parts):
    rows = (csv_rows(FORM, second) for part in parts for second in part)
    path.write_text(csv_header(FORM) + "".join(rows))
    return path


def names_in(state_dir):
    return [name for name, _ in lessons_in(read_taught(state_dir))]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def rowing(odd, tmp_path):
    return save(tmp_path / "rowing.csv", odd("rowing", 33))


@pytest.fixture
def teach(state, tmp_path, capsys):
    config = tmp_path / "motionhat.toml"
    config.write_text("")

    def run(*arguments):
        try:
            status = main(
                ["teach", *map(str, arguments), "--state-dir", str(state), "--config", str(config)]
            )
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_teach_list_use_and_undo(teach, state, rowing):
    assert teach("--list")[:2] == (0, "")
    assert teach("Rowing Machine", rowing)[1].startswith("learnt rowing_machine from 30 s")
    assert teach("--list")[1] == "rowing_machine\n"
    result = run_motionhat("run", "--simulate", rowing, "--speed", 0, "--state-dir", state)
    assert json.loads(result.stdout.splitlines()[-1])["activity"] == "rowing_machine"
    assert "rowing_machine" in run_motionhat("replay", rowing, "--taught", state).stdout
    assert teach("--undo")[1] == "forgot rowing_machine\n"
    assert names_in(state) == []
    assert teach("--redo")[1] == "brought back rowing_machine\n"
    assert names_in(state) == ["rowing_machine"]


def test_it_learns_from_the_hat(teach, state, rowing):
    assert teach("rowing", "--simulate", rowing, "--speed", 0, "--seconds", 20)[0] == 0
    status, _, error = teach("more", "--simulate", rowing, "--speed", 0)
    assert status == 1
    assert "nothing was taught" in error
    assert names_in(state) == ["rowing"]


def test_labels_or_skip_pick_the_stretch(teach, odd, tmp_path):
    both = save(
        tmp_path / "gym.csv", odd("shaking", 20, "shaking"), odd("rowing", 25, "rowing", 20)
    )
    assert "from 25 s" in teach("rowing", both)[1]
    assert "several labels" in teach("sculling", both)[2]
    assert "from 15 s" in teach("sculling", "--skip", 30, both)[1]


def test_a_name_is_stored_as_typed_and_finds_its_label(teach, odd, tmp_path):
    both = save(tmp_path / "gym.csv", odd("shaking", 20, "rest"), odd("rowing", 25, "pull-up", 20))
    assert teach("Pull-Up", both)[1].startswith("learnt pull-up from 25 s")
    assert teach("--list")[1] == "pull-up\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give one of"),
        (["x", "--undo"], "give one of"),
        (["--undo"], "nothing has been taught"),
        (["--redo"], "no such lesson"),
        (["--redo", "0"], "no such lesson"),
        (["é", "{}"], "ASCII"),
        (["unavailable", "{}"], "another name"),
        (["x", "{}", "--seconds", "5"], "from 10 to 600"),
        (["x", "{}", "--skip", "30"], "only 3 s"),
        (["x", "--skip", "3"], "needs a RECORDING"),
        (["x", "missing.csv"], "missing.csv"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(teach, state, rowing, arguments, cause):
    status, output, error = teach(*(each.format(rowing) for each in arguments))
    assert status and not output
    assert cause in error
    assert error.count("\n") == 1
    assert not (state / FILE_NAME).exists()


@pytest.mark.slow
def test_a_device_at_rest_teaches_nothing_by_any_path(teach, state, tmp_path):
    table = tmp_path / "table.csv"
    simulate([("put_down", 600)]).save(table)
    flags = ["--state-dir", state, "--config", tmp_path / "motionhat.toml"]
    results = [
        teach("rowing", table, "--seconds", 20),
        teach("rowing", "--simulate", table, "--speed", 0, "--seconds", 20),
    ]
    command = [sys.executable, "-m", "motionhat", "run", "--simulate", table, "--speed", "10"]
    with subprocess.Popen([*command, *flags], stdout=subprocess.PIPE, text=True) as service:
        try:
            wait_for(lambda: ask_service(state, "status"))
            results.append(teach("rowing", "--seconds", 10))
        finally:
            service.terminate()
        assert "rowing" not in service.stdout.read()
    for status, output, error in results:
        assert (status, output) == (1, "")
        assert "cannot be told from rest" in error
    assert not (state / FILE_NAME).exists()


def test_a_folder_in_use_is_left_alone(teach, state, rowing):
    with locked(state):
        assert "another motionhat" in teach("rowing", rowing)[2]


@pytest.mark.parametrize("content", [b"MHTL\x01 torn", b"MHTL\x09 from the future"])
def test_an_unreadable_file_stops_nothing_and_is_kept(teach, state, odd, caplog, content):
    state.mkdir()
    (state / FILE_NAME).write_bytes(content)
    assert "move the file away" in teach("--list")[2]
    fed = Fed()
    teacher = StoredTeacher(fed, state)
    assert "without the lessons" in caplog.text
    assert (state / FILE_NAME).read_bytes() == content
    teacher.teach("rowing", 10)
    for second in odd("rowing", 15):
        feed_second(fed, second)
    wait_for(lambda: not teacher.status()["storing"])
    assert names_in(state) == ["rowing"]
    assert (state / "taught.kept-1").read_bytes() == content


def test_lessons_copied_in_under_a_running_teacher_are_kept(teach, state, rowing, odd):
    state.mkdir()
    teacher = StoredTeacher(fed := Fed(), state)
    teach("copied", rowing)
    teacher.teach("shaking", 10)
    for second in odd("shaking", 15):
        feed_second(fed, second)
    teacher.undo()
    wait_for(lambda: not teacher.status()["storing"])
    assert [names_in(file) for file in state.glob("taught.kept-*")] == [["copied"]]


def test_a_write_that_stops_halfway_leaves_the_old_lessons(teach, state, rowing, monkeypatch):
    teach("rowing", rowing)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(MotionhatError, match="No space left"):
            write_taught(state, b"", read_taught(state))
        teacher = StoredTeacher(Fed(), state)
        teacher.undo()
        wait_for(lambda: teacher.status()["problem"])
    assert names_in(state) == ["rowing"]
    assert teach("--undo")[0] == 0


@pytest.mark.slow
def test_it_teaches_through_a_running_service(teach, state, odd, tmp_path, rowing):
    endless = save(tmp_path / "long.csv", odd("rowing", 1500))
    motionhat = [sys.executable, "-m", "motionhat"]
    flags = ["--state-dir", state, "--config", tmp_path / "motionhat.toml"]
    command = [*motionhat, "run", "--simulate", endless, "--speed", "10", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as service:
        try:
            wait_for(lambda: ask_service(state, "status"))
            assert teach("rowing", "--seconds", 10)[:2] == (0, "learnt rowing from 10 s\n")
            assert names_in(state) == ["rowing"]
            assert "stop it first" in teach("rowing", rowing)[2]

            with subprocess.Popen([*motionhat, "teach", "x", "--seconds", "600", *flags]) as client:
                wait_for(lambda: ask_service(state, "status")["teaching"]["learning"])
                client.send_signal(signal.SIGINT)
            assert not ask_service(state, "status")["teaching"]["learning"]

            assert teach("--list")[1] == "rowing\n"
            assert teach("--undo")[1] == "forgot rowing\n"
            assert names_in(state) == []
            assert teach("--redo")[1] == "brought back rowing\n"
            assert names_in(state) == ["rowing"]
        finally:
            service.terminate()
