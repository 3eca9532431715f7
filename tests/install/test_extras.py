"""The install command that a message gives in other environments, and what needs no extra."""

import shlex
import subprocess
import sys
from importlib import metadata

import pytest
from packaging.requirements import Requirement

from motionhat.base import extras
from support.needs import ROOT


@pytest.mark.parametrize(
    ("has_pip", "has_uv", "may_write", "start"),
    [
        (True, True, True, "'/my env/python' -m pip install"),
        (True, False, False, "sudo '/my env/python' -m pip install"),
        (False, True, True, "uv pip install --python '/my env/python'"),
        (False, False, True, "pip --python '/my env/python' install"),
    ],
)
def test_it_uses_the_installer_that_is_there(monkeypatch, has_pip, has_uv, may_write, start):
    monkeypatch.setattr(sys, "executable", "/my env/python")
    monkeypatch.setattr(extras, "find_spec", lambda _: has_pip)
    monkeypatch.setattr("shutil.which", lambda _: has_uv)
    monkeypatch.setattr("os.access", lambda *_: may_write)
    assert extras.install_command("xlsx").startswith(f"{start} 'openpyxl>=")


def test_a_package_that_only_some_machines_can_have_keeps_its_condition():
    wanted = shlex.split(extras.install_command("wearables"))[-2:]
    actfast, pygt3x = map(Requirement, wanted)
    assert actfast.marker is None
    assert pygt3x.marker.evaluate({"python_version": "3.12"})
    assert not pygt3x.marker.evaluate({"python_version": "3.13"})


def test_source_that_is_not_installed_is_named_by_its_path(monkeypatch):
    monkeypatch.setattr(metadata, "requires", lambda _: metadata.distribution("not installed"))
    assert extras.install_command("demo").endswith(f" install '{ROOT}[demo]'")


def test_an_extra_that_includes_another_never_names_the_project():
    packages = extras.install_command("bench").partition(" install ")[2]
    assert "mpy-cross" in packages and "motionhat" not in packages


def test_the_service_loads_no_heavy_library():
    program = "import sys, motionhat.cli.run, motionhat.hat, motionhat.api; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "motionhat.service" in loaded and not loaded & {"numpy", "llvmlite", "scipy"}
