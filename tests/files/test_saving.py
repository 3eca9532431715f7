"""A write that fails half-way leaves the earlier file whole."""

import io
import os
import resource
import stat
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr
from unittest import mock

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import replacing, save, save_together
from motionhat.bundle import FIRMWARE_FILE, write_bundle
from motionhat.cli import main
from motionhat.emulation.tape import save_tape
from motionhat.models import model_bytes
from motionhat.simulation import simulate


@contextmanager
def room_for(size):
    """The kernel takes this many bytes of any file, and then fails the write."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # Or a module that is first imported here would leave half a .pyc, and break later runs.
        with mock.patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("size", [101, 100_000])
@pytest.mark.parametrize("earlier", [{}, {"a": b"old"}])
def test_a_write_that_fails_half_way_changes_nothing(size, earlier, tmp_path):
    for name, content in earlier.items():
        save(tmp_path / name, content)
    with pytest.raises(MotionhatError, match="/a: File too large; ") as caught, room_for(100):
        save(tmp_path / "a", bytes(size))
    assert ("unchanged" in str(caught.value)) == bool(earlier)
    assert contents(tmp_path) == earlier


def test_an_interruption_changes_nothing(tmp_path):
    save(tmp_path / "a", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": b"old"}


@pytest.mark.parametrize("large", "abc")
def test_files_saved_together_stay_together(large, tmp_path):
    save_together({tmp_path / name: b"old" for name in "abc"})
    new = {tmp_path / name: bytes(200 if name == large else 9) for name in "abc"}
    with pytest.raises(MotionhatError, match=f"/{large}: File too large"), room_for(100):
        save_together(new)
    assert contents(tmp_path) == dict.fromkeys("abc", b"old")


def test_permissions_owner_and_links_are_kept(tmp_path):
    real, link = tmp_path / "deep/real", tmp_path / "link"
    save(real, "old", private=True)
    assert stat.S_IMODE(real.stat().st_mode) == 0o600
    real.chmod(0o640)
    if os.geteuid() == 0:
        os.chown(real, 1234, 4321)
    before = real.stat()
    link.symlink_to("deep/real")
    save(link, "né")
    after = real.stat()
    assert link.is_symlink() and real.read_bytes() == "né".encode()
    assert (after.st_mode, after.st_uid, after.st_gid) == (0o100640, before.st_uid, before.st_gid)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        save(tmp_path / "pipe", "through")
        assert reader.read() == b"through"


def test_dev_stdout_adds_to_the_file_that_the_shell_opened(tmp_path):
    save(tmp_path / "out", "first ")
    code = "from motionhat.base.saving import save; save('/dev/stdout', 'second')"
    with open(tmp_path / "out", "ab") as out:
        subprocess.run([sys.executable, "-c", code], stdout=out, check=True)
    assert contents(tmp_path) == {"out": b"first second"}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (".", "Is a directory; give a file's name"),
        ("file/below", "Not a directory; choose another place"),
        ("loop", "symbolic links; choose another place"),
        ("/dev/full", "No space left on device; free some space"),
    ],
)
def test_unusable_places_are_named(name, words, tmp_path):
    save(tmp_path / "file", "old")
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(MotionhatError, match=words):
        save(tmp_path / name, "new")


@pytest.mark.parametrize("command", ["convert", "log"])
def test_a_full_disk_behind_stdout_gets_a_sentence(command, labelled):
    with open("/dev/full", "wb") as full:
        arguments = [sys.executable, "-m", "motionhat", command, labelled]
        result = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("motionhat: the output is not complete: No space left")
    assert result.stderr.count("\n") == 1


def status_of(*arguments):
    return main(list(map(str, arguments)))


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labelled")
    simulate([("walking", 30), ("still", 30)]).save(folder / "ann.csv")
    return folder / "ann.csv"


WRITERS = {
    "convert": lambda source, out: ["convert", source, "-o", out / "a.csv", "--force"],
    "convert, packed": lambda source, out: ["convert", source, "-o", out / "a.csv.gz", "--force"],
    "report": lambda source, out: ["report", source, "-o", out / "a.html"],
    "teach": lambda source, out: ["teach", "walking", source, "--state-dir", out],
}


@pytest.mark.parametrize("command", WRITERS)
def test_a_command_that_runs_out_of_room_keeps_the_earlier_file(command, labelled, tmp_path):
    arguments = WRITERS[command](labelled, tmp_path)
    assert status_of(*arguments) == 0
    before = contents(tmp_path)
    with room_for(min(map(len, before.values())) // 2), redirect_stderr(io.StringIO()) as said:
        status = status_of(*arguments)
    assert (status, said.getvalue().count("\n")) == (1, 1) and "unchanged" in said.getvalue()
    assert contents(tmp_path) == before


def test_training_that_runs_out_of_room_keeps_the_earlier_model(labelled, tmp_path, monkeypatch):
    save(tmp_path / "a.mhm", model_bytes("pocket"))
    monkeypatch.setattr("motionhat.training.origin.fit_with_origin", lambda *_: bytes(2000))
    monkeypatch.delenv("MOTIONHAT_CACHE", raising=False)
    with room_for(1000), redirect_stderr(io.StringIO()) as said:
        assert status_of("train", labelled, "-o", tmp_path / "a.mhm") == 1
    assert "a.mhm: File too large" in said.getvalue()
    assert contents(tmp_path) == {"a.mhm": model_bytes("pocket")}


@pytest.mark.parametrize(
    "write_to",
    [
        lambda folder, size: write_bundle(
            folder, {FIRMWARE_FILE: bytes(size), "b": bytes(size**2)}
        ),
        lambda folder, size: save_tape(simulate([("walking", size)]), folder / "a.tape"),
        lambda folder, size: simulate([("walking", size)]).save(folder / "a.csv"),
    ],
    ids=["bundle", "tape", "simulation"],
)
def test_other_writers_keep_the_earlier_files(write_to, tmp_path):
    write_to(tmp_path, 2)
    before = contents(tmp_path)
    with pytest.raises(MotionhatError, match="File too large"), room_for(100):
        write_to(tmp_path, 20)
    assert contents(tmp_path) == before
