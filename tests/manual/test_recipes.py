"""Runs each page's `motionhat` commands in order, as typed into a shell in an empty folder.

A command that needs a hat gets `--simulate`. One that needs a board, a phone or the corpus is only
parsed, and so is a server, which tests/collector runs.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from motionhat.base.clock import iso_time
from motionhat.cli import COMMANDS
from motionhat.collector.store import open_store
from motionhat.simulation import simulate
from support import manual
from support.broker import make_certificate
from support.device import ASLEEP, Device, ScriptedClock
from support.fleet import deliver, message
from support.needs import program
from support.recordings import phyphox_files, walk, write_zip

ONLY_PARSED = (
    r"--(board|phone)\b|--self-test(?! --emulate)|\$MOTIONHAT_CORPUS|RECORDINGS|motionhat bench"
    r"|motionhat serve|--fleet"
)
NEEDS_A_HAT = r"motionhat (run|record|doctor(?! --self)|teach [^-\s]\S*(?=$| -))"


def commands_on(page):
    text = page.read_text().replace("\\\n", "")
    for block in manual.code_blocks(text, "sh|console"):
        for line in re.findall(r"(?m)^(?:\$ )?(motionhat .*)", block):
            yield re.sub(r"\s+# .*", "", line)


def arguments_of(command):
    return shlex.split(re.split(r" [>|] ", command)[0])[1:]


RECIPES = [page for page in manual.PAGES if any(commands_on(page))]


def write_journal(folder):
    """A ride with positions yesterday, and one that has just ended."""
    clock = ScriptedClock(boot_time=int(time.time()) - 86_400 - 900)
    with Device(folder, clock=clock) as device:
        device.lat = 47.0
        device.do("walking", 100, 150).do("bus", 400, 1000).do("still", 60)
        device.do("still", 86_400 - 560, plan=ASLEEP)
        device.do("walking", 100, 150).do("bus", 400, 1000).do("still", 400)


def write_store(path):
    """A bus's events, an hour apart, from two days ago until now."""
    start = int(time.time()) - 48 * 3600
    fields = [{"t": 3600 * hour, "time": iso_time(start + 3600 * hour)} for hour in range(48)]
    with open_store(path, create=True) as store:
        events = [message("event", n, device="bus-12", **own) for n, own in enumerate(fields, 1)]
        deliver(store, events, time.time())


def provide_inputs(command, folder):
    """What the page says that the reader already has."""
    words = arguments_of(command)
    inputs = [word for before, word in zip(["", *words], words, strict=False) if before != "-o"]
    for name in inputs:
        if name.endswith(".zip") and not (folder / name).exists():
            write_zip(folder / name, phyphox_files(walk(300 if "@" in command else 30)))
    if "fall.csv" in words:
        simulate([("still", 15), ("fall", 10)]).save(folder / "fall.csv")
    if "store.sqlite" in words and not (folder / "store.sqlite").exists():
        write_store(folder / "store.sqlite")
    if "ca.crt" in words:
        shutil.copy(
            make_certificate(Path(tempfile.mkdtemp(dir=folder)), "ca")[0], folder / "ca.crt"
        )
    if words[0] == "train":
        for seed, person in enumerate(("dee", "eve")):
            (folder / words[1] / person).mkdir(parents=True, exist_ok=True)
            recording = simulate([("still", 25), ("walking", 25)], seed)
            recording.save(folder / words[1] / person / "day.csv")
    state = folder / ".local/state/motionhat"
    if words[0] in ("log", "report") and "commute" not in command and not state.exists():
        write_journal(state)


def without_hardware(command, folder):
    if "--simulate" in command or not re.match(NEEDS_A_HAT, command):
        return command
    simulate([("cycling", 70)]).save(folder / "hat.csv")
    # Nobody is there to press a label's key.
    label = re.search(r"--labels (\w+)", command)
    return f"{command} --simulate hat.csv --speed 0" + (f" --label {label[1]}" if label else "")


@pytest.mark.parametrize("page", RECIPES, ids=lambda page: page.name)
def test_the_commands_work(page, tmp_path, request):
    environment = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        "HOME": str(tmp_path),
        "MOTIONHAT_WIFI_PASSWORD": "a password",
        "OMP_NUM_THREADS": "1",
    }
    for command in commands_on(page):
        name, *arguments = arguments_of(command)
        manual.parser_of(name).parse_args(arguments)
        if re.search(ONLY_PARSED, command):
            continue
        provide_inputs(command, tmp_path)
        if "--mqtt" in command and name != "bundle":
            url = request.getfixturevalue("broker").url
            command = re.sub(r"--mqtt \S+", f"--mqtt {url}", command)
        if name == "demo" and "--save" not in command:
            command += " --speed 0"
        result = subprocess.run(
            [program("bash"), "-o", "pipefail", "-c", without_hardware(command, tmp_path)],
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert result.returncode == 0, f"{command}\n{result.stdout[-1000:]}{result.stderr}"
        for written in re.findall(r"(?:-o|--save|>) ([^-\s]\S*)", command):
            assert (tmp_path / written).stat().st_size, command


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_commands_and_flags_in_running_text_exist(page):
    text = " ".join(re.sub(r"(?ms)^```.*?^```", "", page.read_text()).split())
    for span in manual.code_spans(text):
        if found := re.match(r"motionhat ([a-z]+)(.*)", span):
            assert found[1] in COMMANDS, span
            named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", found[2]))
            assert named - {"--help"} <= manual.flags_of(found[1]).keys(), span
