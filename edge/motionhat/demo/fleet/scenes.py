"""What the real recognizer makes of simulated signals, kept in pieces that can be played again.

Recognising days of a whole fleet would take many minutes.
"""

from itertools import pairwise
from typing import Any, NamedTuple

from motionhat.demo.fleet.town import Line, lap_of
from motionhat.journal.records import flat_record
from motionhat.places.stop_names import NamedStop, StopNames
from motionhat.replay import Replay
from motionhat.simulation import commute, simulate
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer

_COUNTERS = ("odometer_m", "steps", "floors")
# A recognizer says `unknown` at first.
_UNDECIDED_S = 5


class Moment(NamedTuple):
    """A second: the recognizer's state, the counters' gains, and records with their ages."""

    state: dict[str, Any]
    gains: dict[str, int]
    records: list[tuple[int, dict[str, Any]]]


Scene = list[Moment]


def roads_of(line: Line, harsh: bool, model: Model) -> list[Scene]:
    drive, cuts = lap_of(line, harsh)
    names = StopNames(
        NamedStop(name.lower().replace(" ", "-"), name, place.lat, place.lon, False)
        for name, place in drive.stops
    )
    lap = _recognise(drive, model, {"vehicle": "bus", "position": True}, names)
    return [lap[start:end] for start, end in pairwise(cuts)]


def commute_scene(model: Model) -> Scene:
    return _recognise(commute(), model)[_UNDECIDED_S:]


def fall_scene(model: Model) -> Scene:
    tumble = simulate([("walking", 15), ("fall", 12), ("walking", 20)])
    return _recognise(tumble, model)[_UNDECIDED_S:]


def _recognise(
    recording: Any, model: Model, box: dict[str, Any] | None = None, names: StopNames | None = None
) -> Scene:
    scene: Scene = []
    records: list[dict[str, Any]] = []

    def end_second(recognizer: Recognizer, _plan: object) -> None:
        state = recognizer.snapshot()
        if box and replay.position:
            state |= {"lat": round(replay.position.lat, 5), "lon": round(replay.position.lon, 5)}
        before = scene[-1].state if scene else {}
        counted = (name for name in _COUNTERS if state.get(name) is not None)
        gains = {name: state[name] - (before.get(name) or 0) for name in counted}
        scene.append(Moment(state, gains, [(recognizer.t - each["t"], each) for each in records]))
        records.clear()

    replay: Replay = Replay(
        recording,
        model,
        fixed=box is not None,
        box=box,
        falls=box is None,
        on_second=end_second,
        on_record=lambda topic, record: records.append(flat_record(topic, record, names)),
    )
    for _ in replay:
        pass
    return scene
