"""The package as users get it: in a new environment, far from the checkout."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite
import pytest

from motionhat.simulation import simulate
from support.needs import ROOT, program, run_motionhat

SOURCES = ("edge", "firmware", "drivers", "pyproject.toml", "README.md", "LICENSE", ".gitignore")
COUNT_COMPILED = """
import motionhat_core.recognizer
from motionhat import compiling
compiling.compile_kernels()
print(len(compiling.COMPILED))
"""


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def pip(*arguments):
    return run(sys.executable, "-m", "pip", "--disable-pip-version-check", *arguments)


def from_wheel(source):
    pip("wheel", "--no-deps", "--wheel-dir", source.parent, source)
    return next(source.parent.glob("motionhat-*.whl"))


def from_git(source):
    git = [program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@invalid"]
    for step in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "The working tree"]:
        run(*git, *step)
    return f"git+{source.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("requirement_of", [from_wheel, from_git])
def test_the_demo_replay_and_the_service_work_when_installed(tmp_path, requirement_of):
    source, venv = tmp_path / "source", tmp_path / "venv"
    source.mkdir()
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pyc*"))
        else:
            shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "venv", venv)
    run(venv / "bin/pip", "install", "--no-compile", requirement_of(source))
    shutil.rmtree(source)
    installed = {path.name.partition("-")[0] for path in venv.rglob("*.dist-info")}
    assert not installed & {"llvmlite", "scipy", "amqtt", "openpyxl", "mpremote"}

    simulate([("still", 10), ("walking", 15)]).save(tmp_path / "walk.csv")
    motionhat, away = venv / "bin/motionhat", {"cwd": tmp_path, "env": {"HOME": str(tmp_path)}}
    replayed = run(motionhat, "replay", "--json", "walk.csv", **away)
    assert replayed == run_motionhat("replay", "--json", "walk.csv", cwd=tmp_path).stdout
    served = run(motionhat, "run", "--simulate", "walk.csv", "--speed", "0", **away)
    for lines in replayed, served:
        assert json.loads(lines.splitlines()[-1])["activity"] == "walking"
    # The extra `fast`, without downloading it again.
    (tmp_path / "llvmlite").symlink_to(Path(llvmlite.__file__).parent)
    assert int(run(venv / "bin/python", "-c", COUNT_COMPILED, **away))
    plain = run(motionhat, "demo", "--speed", "0", **away)
    assert "stairs_up" in plain and "a broker at" not in plain
    training = subprocess.run(
        [motionhat, "train", "walk.csv"], capture_output=True, text=True, **away
    )
    assert training.returncode == 1 and training.stderr.count("\n") == 1
    assert f"run: {venv}/bin/python" in training.stderr and "'scipy>=" in training.stderr
    if requirement_of is from_wheel:  # The command is the same for both.
        run(*shlex.split(re.search("run: (.*)", plain)[1]), cwd=tmp_path)
        assert "a broker at" in run(motionhat, "demo", "--speed", "0", **away)
    else:
        scratch = {**away, "env": {"TMPDIR": str(tmp_path)}}
        assert "s at Mill Lane" in run(motionhat, "demo", "--box", "--speed", "0", **scratch)
