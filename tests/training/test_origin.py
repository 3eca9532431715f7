import os
import shutil
import subprocess
import sys

import pytest

from motionhat.simulation import simulate
from motionhat.training.origin import checksum_of, survey
from motionhat_core.model import Model
from support.needs import ROOT, run_motionhat, shared


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "recordings"
    folder.mkdir()
    for seed in 0, 1:
        simulate([("still", 20), ("walking", 20)], seed).save(folder / f"{seed}.csv")
    (folder / "index.csv").write_text("file,person,source\n0.csv,ann,a\n1.csv,bo,b\n")
    return folder


def check(folder, *flags):
    command = [sys.executable, "-m", "benchmarks", "corpus", *flags]
    environment = {**os.environ, "MOTIONHAT_CORPUS": str(folder)}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("indexed", [True, False])
def test_the_checksum_follows_the_content_and_not_the_place(folder, tmp_path, indexed):
    if not indexed:
        (folder / "index.csv").unlink()
    copy = shutil.copytree(folder, tmp_path / "elsewhere/recordings")
    assert survey([copy]) == survey([folder])
    simulate([("running", 5)]).save(copy / "1.csv")
    assert checksum_of(survey([copy])) != checksum_of(survey([folder]))


def test_a_model_says_what_made_it(folder, tmp_path):
    flags = ["--method", "ameva", "--max-bytes", "1500", "--source", "a", "--source", "b"]
    assert run_motionhat("train", folder, *flags, "-o", tmp_path / "m").returncode == 0
    content = (tmp_path / "m").read_bytes()
    expected = f"{checksum_of(survey([folder]))} train {' '.join(flags)}"
    assert Model(content).section("origin").decode() == expected
    assert len(content) <= 1500


def test_the_manifest_is_made_and_checked(folder, tmp_path):
    manifest = tmp_path / "manifest.csv"
    manifest.write_text("source,files,checksum,terms,credit\na,0,,MIT,simulated\n")
    assert (
        check(folder, "--manifest", manifest, "--write").stderr == "b lacks its credit or terms\n"
    )
    manifest.write_text(manifest.read_text().replace(",,", ",MIT,simulated"))
    assert check(folder, "--manifest", manifest).returncode == 0
    (folder / "index.csv").write_text("file,person,source\n0.csv,ann,a\n1.csv,ann,b\n")
    assert check(folder, "--manifest", manifest).stderr == "b differs from the manifest\n"


@pytest.mark.parametrize("flags", [(), ("--falls",)])
def test_the_corpus_is_the_manifests(flags):
    result = check(shared("recordings"), *flags)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_demo_saves_a_recording_that_replays(tmp_path):
    assert run_motionhat("demo", "--save", tmp_path / "commute.csv").returncode == 0
    assert "elevator_down" in run_motionhat("replay", tmp_path / "commute.csv").stdout
