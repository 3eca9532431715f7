import json
import os
import subprocess
import sys
from pkgutil import resolve_name

import pytest
from benchmarks.figures import cost, detail, merit

from benchmarks import __main__ as entry
from support.needs import ROOT, program


def benchmarks(*arguments, **environment):
    command = [sys.executable, "-m", "benchmarks", *arguments]
    environment = {**os.environ, **environment}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def test_without_a_name_it_lists_them():
    result = benchmarks()
    assert result.returncode == 0
    assert [line.split()[0] for line in result.stdout.splitlines()[2:]] == list(entry.BENCHMARKS)


@pytest.mark.slow
@pytest.mark.parametrize("name", entry.BENCHMARKS)
def test_each_benchmark_imports_and_explains_itself(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        entry.main([name, "--help"])
    about = resolve_name(f"benchmarks.{entry.BENCHMARKS[name][0]}").__doc__
    assert about.split()[0] in capsys.readouterr().out


def test_each_benchmark_with_figures_has_bounds():
    only_asserting = {"interpreters", "corpus", "collector-kills"}
    assert json.loads(entry.TODAY.read_text()).keys() == entry.BENCHMARKS.keys() - only_asserting


def test_a_real_benchmark_prints_json():
    program("micropython")
    result = benchmarks("board-flash", "--step", "2000", "--json")
    assert result.returncode == 0, result.stderr
    figures = json.loads(result.stdout)
    assert figures["survived"] >= 2 and 0 < figures["erases"] < 2


@pytest.mark.parametrize(
    ("arguments", "told"),
    [(["batery"], "choose from"), (["wake", "folds", "--imu", "bmi270"], "not one of")],
)
def test_a_mistake_gets_one_line(arguments, told):
    assert told in entry.main(arguments)


def test_a_missing_corpus_gets_one_line(tmp_path):
    result = benchmarks("corpus", MOTIONHAT_CORPUS=str(tmp_path))
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "MOTIONHAT_CORPUS" in result.stderr


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a benchmark whose size and score were recorded as 100 and 90."""
    monkeypatch.setattr(entry, "TODAY", tmp_path / "today.json")
    entry.TODAY.write_text(
        '{"toy": {"a.size": 100, "a.score": 90, "leaked": 0}, "other": {"x": 1}}'
    )

    def run_toy(*arguments, size=100, score=90, leaked=0):
        def toy(scratch, *, days=7):
            assert not list(scratch.iterdir())
            yield cost("a.size", size, "kB", target=64, noise=0.1)
            yield merit("a.score", score, "%", target=85)
            yield cost("leaked", leaked, "bytes", noise=0.1)
            yield detail("days", days, "days", 0)

        return entry.run("toy", toy, arguments)

    return run_toy


def test_a_missed_target_is_printed_and_does_not_fail(run, capsys):
    assert run() == 0
    size, score = capsys.readouterr().out.splitlines()[2:4]
    assert " ".join(size.split()) == "a.size 100.0 kB 100 at most 64, missed"
    assert score.endswith("at least 85, met")


@pytest.mark.parametrize("figures", [{"size": 109}, {"size": 1}, {"score": 89.6}, {"score": 100}])
def test_noise_and_gains_pass(run, figures):
    assert run(**figures) == 0


@pytest.mark.parametrize(("name", "value"), [("size", 111), ("score", 89), ("leaked", 1)])
def test_a_regression_fails_even_within_its_target(run, name, value):
    assert f"{name};" in run(**{name: value})


def test_json_nests_at_the_dots(run, capsys):
    run("--json")
    expected = {"a": {"size": 100, "score": 90}, "leaked": 0, "days": 7}
    assert json.loads(capsys.readouterr().out) == expected


def test_recording_moves_only_this_benchmarks_bounds(run):
    assert run("--record", size=50) == 0
    assert "a.size" in run(size=60)
    assert json.loads(entry.TODAY.read_text())["other"] == {"x": 1}


def test_another_input_is_neither_judged_nor_recorded(run):
    assert run("--days", "1", size=500) == 0
    assert "leave out --days" in run("--days", "1", "--record", size=500)
    assert "a.size" in run(size=500)
