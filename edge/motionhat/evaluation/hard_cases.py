"""What misleads a recognizer, laid over real motion and scored over many seeds.

A case is some clips, a variation of them, and the answers that it rules out. Training draws on the
same simulations with other seeds, so the motion is unseen and the kind of disturbance is not.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np
from tabulate import tabulate

from motionhat.evaluation.folds import Results, Trial
from motionhat.evaluation.mistakes import Mistakes, RulesOut, another_activity
from motionhat.training.data import air, travel
from motionhat.training.data.air import Barometer
from motionhat.training.data.chips import in_steps, interpolated
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.journeys import Pieces
from motionhat.training.data.streams import pedalled
from motionhat.training.data.variations import Random, cheap_chip, cut, join, without_gps
from motionhat.training.runner import Run, recognise
from motionhat_core.model import Model
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATOR_UP,
    ELEVATORS,
    RUNNING,
    STAIRS,
    STAIRS_UP,
    STILL,
    VEHICLE,
    WALKING,
    mode_of,
)

Material = Callable[[Sequence[Clip]], list[Clip]]
Variation = Callable[[Clip, Random], Clip]

# Each model plays this many variations of a case, and at most a few of any one clip.
DRAWS = 40
_MOST_SEEDS = 5
_SHORTEST_S = 25
_HILL_FILE_S = 160
_HILL_FROM_S = 10
_FLOOR_M = 3
_FLIGHTS_JOINED = 4
_NOISY = Barometer(period_s=1, noise_pa=5)


@dataclass(frozen=True)
class Case:
    """`count` gives a counter's error in a clip. A model without the class `needs` skips it."""

    material: Material
    variation: Variation | None
    rules_out: RulesOut
    needs: str
    count: Callable[[Clip, Run], float | None] = lambda *_: None

    def draw(self, clips: Sequence[Clip], seed: int, draws: int) -> tuple[list[Clip], list[Clip]]:
        """Some of the material, varied and as it is."""
        found = self.material(clips)
        if not self.variation:
            return found, []
        random = np.random.default_rng([seed, len(clips)])
        plain = [found[index] for index in random.permutation(len(found))[:draws]]
        return [self.variation(clip, random) for clip in (plain * _MOST_SEEDS)[:draws]], plain

    def score(self, results: Results) -> dict[str, Any] | None:
        mistakes = Mistakes(self.rules_out)
        for clip, run in results:
            mistakes.add(clip.labels(), run.by_second())
        errors = [error for each in results if (error := self.count(*each)) is not None]
        if not mistakes.seconds:
            return None
        return {
            "clips": len(results),
            "seconds": mistakes.seconds,
            "right": mistakes.right,
            "false_events_an_hour": mistakes.events_an_hour,
            "count_error": fmean(errors) if errors else None,
        }


def _parts(*activities: str, where: Callable[[Clip], bool] = lambda _: True) -> Material:
    """About a minute each of these activities, without barometer or GPS."""

    def material(clips: Sequence[Clip]) -> list[Clip]:
        pieces = Pieces(clips, np.random.default_rng(0)).of(*activities)
        return [piece for piece in pieces if piece.seconds >= _SHORTEST_S and where(piece)]

    return material


def _whole(where: Callable[[Clip], object]) -> Material:
    return lambda clips: [clip for clip in clips if where(clip)]


def _starts_of(*labels: str) -> Material:
    rides = _whole(lambda clip: len(clip.classes) == 1 and clip.classes <= set(labels))
    return lambda clips: [cut(without_gps(ride), 0, _HILL_FILE_S) for ride in rides(clips)]


def _long_climbs(clips: Sequence[Clip]) -> list[Clip]:
    """Real flights with real pressure, a few in a row: floors are counted in whole numbers."""
    flights = [clip for clip in clips if clip.classes == {STAIRS_UP} and len(clip.pressure_cpa)]
    flights = [interpolated(flight, flights[0].rate_mhz) for flight in flights]
    starts = range(0, len(flights) - _FLIGHTS_JOINED + 1, _FLIGHTS_JOINED)
    return [join(flights[start : start + _FLIGHTS_JOINED]) for start in starts]


def _under(disturbance: Callable[[Clip, Random], Array]) -> Variation:
    """On level ground, with any barometer."""
    return lambda clip, random: Barometer.at_random(random).reading(
        clip, np.zeros(len(clip.accel_mg)), random, disturbance(clip, random)
    )


def _on_a_slope(speed_mps: float) -> Variation:
    """Up or down 3 to 8 %, from the tenth second."""

    def variation(clip: Clip, random: Random) -> Clip:
        climb_mps = speed_mps * random.uniform(0.03, 0.08) * random.choice([-1, 1])
        return Barometer().reading(clip, climb_mps * (clip.times - _HILL_FROM_S).clip(0), random)

    return variation


def _read_by(barometer: Barometer) -> Variation:
    def variation(clip: Clip, random: Random) -> Clip:
        height_m = air.recorded_height(clip)
        return barometer.reading(cheap_chip(clip, random), height_m - height_m[0], random)

    return variation


def _on_a_coarse_watch(clip: Clip, random: Random) -> Clip:
    clip = cheap_chip(interpolated(clip, min(clip.rate_mhz, 32_000)), random, noise_mg=1)
    clip = replace(clip, accel_mg=clip.accel_mg.clip(-2000, 2000))
    return in_steps(clip, random.choice([16, 32, 64]))


def _on_an_exercise_bike(ride: Clip, random: Random) -> Clip:
    return travel.on_the_spot(travel.off_the_road(ride, random), random)


def _a_climb(_: str, answer: str) -> bool:
    return answer in STAIRS + ELEVATORS


def _a_ride(_: str, answer: str) -> bool:
    return answer in (CYCLING, VEHICLE)


def _another_mode(label: str, answer: str) -> bool:
    return mode_of(label) != mode_of(answer)


def _floors_error(clip: Clip, run: Run) -> float:
    height_m, ends = air.recorded_height(clip), 2 * clip.rate_mhz // 1000
    floors = (height_m[-ends:].mean() - height_m[:ends].mean()) / _FLOOR_M
    return float(abs(run.floors - floors) / max(floors, 1))


def _steps_error(clip: Clip, run: Run) -> float | None:
    return abs(run.steps / clip.steps - 1) if clip.steps else None


_counted_walks = _whole(
    lambda clip: clip.steps and clip.classes == {WALKING} and clip.seconds < 300
)
_chores = _parts(STILL, where=lambda clip: clip.hands_busy and clip.placement == "wrist")
_resting = _parts(STILL, where=lambda clip: not clip.hands_busy)
_pedalling = _parts(CYCLING, where=pedalled)

CASES = {
    "gusts": Case(_parts(STILL, WALKING, CYCLING), _under(air.gusts), _a_climb, STAIRS_UP),
    "doors": Case(_parts(STILL, WALKING), _under(air.doors), _a_climb, STAIRS_UP),
    "tunnels": Case(_parts(VEHICLE), _under(air.tunnels), _a_climb, STAIRS_UP),
    "hill, on foot": Case(_parts(WALKING), _on_a_slope(1.3), _a_climb, STAIRS_UP),
    "hill, cycling": Case(_starts_of(CYCLING), _on_a_slope(4), _a_climb, STAIRS_UP),
    "hill, driving": Case(_starts_of("car", "bus"), _on_a_slope(10), _a_climb, STAIRS_UP),
    "simulated lifts": Case(_parts(STILL), air.in_a_lift, another_activity, ELEVATOR_UP),
    "floors at 2,500 m": Case(
        _long_climbs, _read_by(Barometer(2500)), another_activity, STAIRS_UP, _floors_error
    ),
    "floors, noisy barometer": Case(
        _long_climbs, _read_by(_NOISY), another_activity, STAIRS_UP, _floors_error
    ),
    "treadmill": Case(_parts(RUNNING), travel.on_the_spot, _another_mode, VEHICLE),
    "exercise bike": Case(_pedalling, _on_an_exercise_bike, _another_mode, VEHICLE),
    "walk aboard": Case(_counted_walks, travel.aboard, _another_mode, VEHICLE, _steps_error),
    "coasting": Case(_pedalling, travel.coasting, _another_mode, CYCLING),
    "coasting, real": Case(
        _whole(lambda clip: clip.source == "commute-b" and "02_cycling_1." in clip.name),
        None,
        _another_mode,
        CYCLING,
    ),
    "chores, coarse watch": Case(_chores, _on_a_coarse_watch, _another_mode, STILL),
    "rest, coarse watch": Case(_resting, _on_a_coarse_watch, _another_mode, STILL),
    "desk work, real": Case(
        _whole(lambda clip: clip.hands_busy and clip.task.startswith("desk work")),
        None,
        _a_ride,
        VEHICLE,
    ),
}


def score_case(
    name: str, trials: Sequence[Trial], profile: str | None = None, draws: int = DRAWS
) -> dict[str, Any] | None:
    """None if the clips hold nothing that the case can be laid over.

    Under `plain` are the figures of the same clips without the variation.
    """
    case = CASES[name]
    varied: Results = []
    plain: Results = []
    for model, clips in trials:
        if case.needs in Model(model).classes:
            drawn = case.draw(clips, zlib.crc32(name.encode()), draws)
            for results, own in zip((varied, plain), drawn, strict=True):
                results += zip(own, recognise(model, own, name, profile=profile), strict=True)
    figures = case.score(varied)
    return figures and {**figures, "plain": case.score(plain)}


def cases_as_text(cases: dict[str, Any]) -> Iterator[str]:
    rows = [
        [
            *(name, own["clips"], own["seconds"], own["right"], (own["plain"] or {}).get("right")),
            *(own["false_events_an_hour"], own["count_error"]),
        ]
        for name, own in cases.items()
    ]
    headings = "hard case", "clips", "seconds", "right", "unvaried", "false events an hour"
    styles = "", "", "", ".1%", ".1%", ".1f", ".1%"
    yield tabulate(rows, [*headings, "error of the count"], "plain", floatfmt=styles)
