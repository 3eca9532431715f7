import json
import re
from dataclasses import asdict

import pytest

import motionhat
from support.needs import ROOT, run_motionhat
from support.recordings import HEADER, as_text, phyphox_files, walk, write, write_zip

ROWS = walk(20)


def test_samples_give_the_events_that_replay_prints(tmp_path):
    path = write(tmp_path / "walk.csv", as_text(HEADER, ROWS))
    recognizer = motionhat.Recognizer(rate_hz=50)
    events = []
    for _, x, y, z, pressure_pa, speed_mps, _ in ROWS:
        if pressure_pa:
            recognizer.feed_pressure(pressure_pa)
        if speed_mps:
            recognizer.feed_speed(speed_mps)
        events += recognizer.feed([(x, y, z)])
    printed = list(map(json.loads, run_motionhat("replay", "--json", path).stdout.splitlines()))
    assert events and events == list(motionhat.recognize(path))
    assert all(asdict(e).items() <= line.items() for e, line in zip(events, printed, strict=True))
    assert recognizer.state.t == 20
    assert [event.activity for event in recognizer.gap(5)] == ["unknown"]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda _: motionhat.Recognizer(rate_hz=50_000),
        lambda _: motionhat.Recognizer(model="missing.mhm"),
        lambda _: motionhat.recognize("missing.csv"),
        lambda recognizer: recognizer.feed([0, 0, 1000]),
        lambda recognizer: recognizer.feed([(0, 0)]),
        lambda recognizer: recognizer.feed([(0, 0, float("nan"))]),
        lambda recognizer: recognizer.feed([(0, 0, 1000)], []),
        lambda recognizer: recognizer.feed_pressure(1013.25),
        lambda recognizer: recognizer.feed_speed(-1),
        lambda recognizer: recognizer.gap(-1),
    ],
)
def test_mistakes_raise_our_error(mistake):
    with pytest.raises(motionhat.MotionhatError):
        mistake(motionhat.Recognizer())


def test_the_manual_s_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_zip(tmp_path / "walk.zip", phyphox_files(ROWS))
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    examples = [example for example in examples if "import smbus2" not in example]
    assert len(examples) >= 3
    for example in examples:
        exec(example, {})
        assert capsys.readouterr().out, example
