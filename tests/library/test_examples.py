"""The examples and the manual's page, installed and run by real mpremote."""

import json
import shlex
import subprocess

import pytest

from motionhat.emulation import save_tape
from motionhat.simulation import simulate
from support.attached_board import AttachedBoard
from support.board_link import DISCOVERY
from support.broker import Broker, Subscriber, wait_until
from support.library import SCRIPTS
from support.manual import code_blocks, page
from support.needs import ROOT, program

JOG = [("still", 8), ("running", 12), ("still", 12)]


class Pico(AttachedBoard):
    """An empty board, with the stand-ins for a user's own program."""

    def __init__(self, folder, script):
        save_tape(simulate(script), folder / "tape")
        super().__init__(folder, tape=folder / "tape")
        paths = "", self.flash / "lib", SCRIPTS / "library", ROOT / "edge/motionhat", ".frozen"
        self._environment["MICROPYPATH"] = ":".join(map(str, paths))

    def mpremote(self, *arguments, cwd=ROOT):
        command = [program("mpremote"), "connect", self.port, *arguments]
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)
        assert "motionhat:" not in done.stdout, "a warning"
        assert done.returncode == 0 or "KeyboardInterrupt" in done.stdout, done.stdout + done.stderr

    def noted(self, name):
        path = self._notes / name
        return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


@pytest.fixture
def clone(tmp_path):
    """The checkout, in a folder where the reader may save a file."""
    (folder := tmp_path / "clone").mkdir()
    for path in ROOT.iterdir():
        (folder / path.name).symlink_to(path)
    return folder


def assert_lit_during_the_jog(notes):
    (on_s, on), (off_s, off) = notes
    assert (on, off) == (True, False)
    assert 8 < on_s < 14 and 20 < off_s < 28


def test_the_page_leads_from_an_empty_board_to_a_lit_led(tmp_path, clone):
    text = page("library.md")
    (code,) = code_blocks(text, "python")
    assert (ROOT / "examples/led.py").read_text().endswith(code)
    (clone / "led.py").write_text(code)
    commands = [shlex.split(line) for line in "".join(code_blocks(text, "sh")).splitlines()]
    assert commands.pop(0) == ["pip", "install", "mpremote>=1.25"]
    assert '"mpremote>=1.25"' in (ROOT / "pyproject.toml").read_text()
    with Pico(tmp_path, JOG) as pico:
        for name, *arguments in commands:
            assert name == "mpremote"
            pico.mpremote(*arguments, cwd=clone)
        wait_until(lambda: len(pico.noted("LED")) == 4)
    assert_lit_during_the_jog(pico.noted("LED")[:2])
    assert_lit_during_the_jog(pico.noted("LED")[2:])
    assert pico.restarts[-1] == "hard"


def test_the_led(tmp_path):
    with Pico(tmp_path, JOG) as pico:
        pico.mpremote("mip", "install", "./package.json", "+", "run", "examples/led.py")
    assert_lit_during_the_jog(pico.noted("LED"))


def test_the_step_display(tmp_path):
    with Pico(tmp_path, [("still", 6), ("walking", 30)]) as pico:
        pico.mpremote("mip", "install", "./package.json", "+", "run", "examples/step_display.py")
    screens = [lines for _, lines in pico.noted("display")]
    assert screens[:2] == [["unknown", "0 steps"], ["still", "0 steps"]]
    activity, steps = screens[-1]
    assert activity == "walking" and 48 <= int(steps.removesuffix(" steps")) <= 58


def test_asyncio_with_mqtt(tmp_path):
    with (
        Broker(tmp_path) as broker,
        Subscriber(broker) as subscriber,
        Pico(tmp_path, [("still", 5), ("walking", 120)]) as pico,
    ):
        source = (ROOT / "examples/asyncio_mqtt.py").read_text()
        for theirs, ours in ("mqtt://192.168.1.10", broker.url), ("=WIFI,", "=WIFI, ntp=None,"):
            assert theirs in source, "a test may reach only its own servers"
            source = source.replace(theirs, ours)
        (tmp_path / "main.py").write_text(source)
        pico.mpremote("mip", "install", "./package.json")
        pico.mpremote("cp", tmp_path / "main.py", ":main.py", "+", "reset")
        events = wait_until(lambda: len(got := subscriber.on("motionhat/pico/event")) > 1 and got)
        wait_until(lambda: len(pico.noted("LED")) > 3)
        assert b"motionhat:" not in pico.printed.replace(b"motionhat: network: connected", b"")
    assert [event.json["activity"] for event in events[:2]] == ["still", "walking"]
    assert pico.noted("wifi")[0][1] == ["My network", "its password"]
    assert subscriber.on(DISCOVERY)
