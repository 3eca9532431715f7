"""Fits each head of the default method, with the settings of its smoother."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from motionhat.training.data.clip import Array
from motionhat.training.fitting.additive import (
    UNITS_PER_NAT,
    Blend,
    Table,
    fit_optional_tables,
    pack_head,
    pack_tables,
)
from motionhat.training.fitting.blends import Shape, fit_blends
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat_core.features import layout
from motionhat_core.methods.tables import AT_REST, ON_WHEELS, SECONDS_A_STEP
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    JUMPING,
    RUNNING,
    STAIRS,
    STILL,
    VEHICLE,
    WALKING,
    mode_of,
)

# Not STRETCH_AGE: recorded rides are long and rests short, so long rests would become rides.
MOTION = (
    *range(layout.CENTRE),
    layout.CADENCE,
    *range(layout.LULL, layout.CLIMB_AGE),
    *range(layout.STEP_SWING, layout.STEP_RUN + 1),
)
_BRIEF_MOTION = tuple(feature for feature in MOTION if not layout.FLUX <= feature < layout.CENTRE)
_AIR = tuple(range(layout.CLIMB_1S, layout.PRESSURE_ROUGHNESS + 1))
_PUSH = (layout.LIFT_SPEED, layout.LIFT_PUSH, *range(layout.CLIMB_AGE, layout.PUSH_SHARE + 1))
# In 0.1 m/s up to 101, and in 0.4 m/s beyond. The first interval is "no speed".
_SPEED_EDGES = (1, 6, 21, 31, 46, 66, 91, 108)
_ROWS_FOR_GPS = 8000
# The labels of rides cover their stops, which makes speed look a weaker sign than it is.
_GPS_WEIGHT = 2.2

# How common each mode is taken to be. Equal odds would see jumps in every hard step.
_ODDS = {STILL: 3, WALKING: 2, RUNNING: 0.8, JUMPING: 0.4, CYCLING: 1.3, VEHICLE: 2.6}
# The most that a mode's lead over a rival can grow to, in nats. A second counts for up to 8.
_LIMIT_NATS = 8
_CAP = 9
# What a mode must show beyond that, whatever came before.
_PROOF = {CYCLING: 24, VEHICLE: 28, JUMPING: 1}
_CAPS = {
    (VEHICLE, STILL): 255,
    (VEHICLE, CYCLING): 80,
    (CYCLING, VEHICLE): 120,
    (CYCLING, STILL): 255,
    (CYCLING, WALKING): 70,
    (CYCLING, RUNNING): 40,
    (RUNNING, CYCLING): 40,
    (WALKING, CYCLING): 30,
    (WALKING, VEHICLE): 42,
    (WALKING, STILL): 11,
    (STILL, CYCLING): 28,
    (STILL, VEHICLE): 42,
    (STILL, JUMPING): 12,
}
# People leave a rest by walking, and rides follow walks. These nats count against the other modes
# in each second at rest: at first, and once the rest has lasted five minutes.
_SETTLED_S = 300
_AGAINST_AT_REST = {
    WALKING: (0.3, 0.5),
    RUNNING: (2, 2),
    JUMPING: (2, 2),
    CYCLING: (1.2, 2.5),
    VEHICLE: (1.2, 1.8),
}


@dataclass(frozen=True)
class HeadPlan:
    """What a head is to tell apart, from which features, and how it is to hold its answer."""

    names: Sequence[str]
    merge: Callable[[str], str]
    features: Sequence[int]
    shape: Shape
    odds: Sequence[float]
    limit: int
    first_lead: int
    caps: Array | int
    gps_edges: Sequence[tuple[int, Sequence[int]]] = ()
    set_tables: Sequence[Table] = ()  # given, not fitted

    def shrunk(self, share: float) -> "HeadPlan":
        blends = max(round(self.shape.blends * share**0.6), 2)
        inputs = max(round(self.shape.inputs * share**0.5), 3)
        intervals = max(round(self.shape.intervals * share**0.3), 3)
        shape = replace(self.shape, blends=blends, inputs=inputs, intervals=intervals)
        return replace(self, shape=shape, gps_edges=self.gps_edges if share > 0.2 else ())

    def most_bytes(self) -> int:
        count = len(self.names)
        gps = sum(3 + len(edges) + (len(edges) + 1) * count for _, edges in self.gps_edges)
        fixed = len("\n".join(self.names).encode()) + 3 + count * count
        fixed += len(pack_tables(self.set_tables))
        return fixed + gps + self.shape.blends * self.shape.bytes_a_blend(count)

    def fit(self, labelled: LabelledSeconds) -> bytes:
        # More threads would add in another order, and the model would depend on the cores.
        with threadpool_limits(1):
            tables = self.fit_tables(labelled) if len(self.names) > 1 else []
        tables += self.set_tables
        return pack_head(self.names, tables, self.limit, self.first_lead, self.caps)

    def fit_tables(self, labelled: LabelledSeconds) -> list[Table]:
        examples = labelled.examples(self.names, self.merge)
        examples.weights *= np.array(self.odds)[examples.targets]
        tables = fit_blends(examples, self.features, self.shape)
        located = labelled.where(labelled.rows[:, layout.TOP_SPEED] > 0)
        examples = located.examples(self.names, self.merge)
        if not self.gps_edges or len(set(examples.targets)) < 2:
            return tables
        # GPS is fitted apart, as evidence of its own, so that the model is whole without it.
        examples = examples.thinned(_ROWS_FOR_GPS)
        gps = [
            Table((feature, layout.CENTRE), np.array(edges)) for feature, edges in self.gps_edges
        ]
        fit_optional_tables(examples, gps, penalty=1e-3)
        for table in gps:
            table.scores *= _GPS_WEIGHT
        return tables + gps


def shrunk_to(room: float, plans: dict[str, HeadPlan]) -> dict[str, HeadPlan]:
    """The largest forms of the plans that fit in `room` bytes together, or else the smallest."""
    for share in np.linspace(1, 0.02, 50):
        shrunk = {name: plan.shrunk(share) for name, plan in plans.items()}
        if sum(plan.most_bytes() for plan in shrunk.values()) <= room:
            break
    return shrunk


def motion_of(label: str) -> str:
    """A lift moves the wearer no more than standing does."""
    return STILL if label in ELEVATORS else mode_of(label)


def mode_plan(names: Sequence[str]) -> HeadPlan:
    proof = np.array([_PROOF.get(name, 0) for name in names])
    caps = np.array([[_CAPS.get((chosen, rival), _CAP) for rival in names] for chosen in names])
    caps = np.maximum(caps, proof + 1)
    np.fill_diagonal(caps, proof)
    return HeadPlan(
        names,
        motion_of,
        MOTION,
        Shape(blends=28, inputs=36, noise=0.1, decay=1e-3, steps=9000),
        odds=[_ODDS.get(name, 1) for name in names],
        limit=_LIMIT_NATS * UNITS_PER_NAT,
        first_lead=1,
        caps=caps,
        gps_edges=((layout.SPEED, _SPEED_EDGES), (layout.TOP_SPEED, _SPEED_EDGES)),
        set_tables=[_odds_of_a_change(names)] if set(names) & set(_AGAINST_AT_REST) else [],
    )


def _odds_of_a_change(names: Sequence[str]) -> Table:
    against = np.array([(0, *_AGAINST_AT_REST.get(name, (0, 0))) for name in names]).T
    edges = np.array([AT_REST, AT_REST + _SETTLED_S // SECONDS_A_STEP])
    return Table((layout.SITUATION, layout.CENTRE), edges, -against)


def climb_plan(climbs: Sequence[str]) -> HeadPlan:
    names = ("level", *climbs)
    caps = 3 * (1 - np.eye(len(names)))
    # Stairs go on across a landing, and a lift through a stop at another floor.
    caps[1:, 0] = [45 if name in ELEVATORS else 12 for name in climbs]
    # One noisy second must not begin stairs.
    np.fill_diagonal(caps, 2 * np.isin(names, STAIRS))
    return HeadPlan(
        names,
        lambda label: label if label in climbs else names[0],
        _AIR + _PUSH + _BRIEF_MOTION,
        Shape(blends=18, inputs=22, intervals=10, decay=1e-3, noise=0.1, steps=6000),
        odds=[4] + [0.7 if name in ELEVATORS else 1.4 for name in climbs],
        limit=48,
        first_lead=1,
        caps=caps,
        set_tables=_laws_of_climbing(names),
    )


def _laws_of_climbing(names: Sequence[str]) -> list[Table]:
    """What is known of stairs and lifts without any data, in nats."""
    stairs, lifts = np.isin(names, STAIRS), np.isin(names, ELEVATORS)
    # Nobody takes stairs on wheels.
    situation = (layout.SITUATION, layout.CENTRE)
    on_wheels = Table(situation, np.array([ON_WHEELS, AT_REST]), np.outer([0, -9, 0], stairs))
    # 1 to 2 Pa a second, kept up for 8 s, is a walk on a hill. Stairs are steeper.
    steepness = Table(
        (layout.CLIMB_8S, layout.CENTRE),
        128 + np.array([-24, -19, -9, 10, 20, 25]),
        np.outer([1, 0, -1.8, 0.3, -1.8, 0, 1], stairs),
    )
    # A lift starts with a push. This blend is high if a push would have shown, and did not.
    unpushed = Blend(np.array([layout.PUSH_SEEN, layout.PUSH_SHARE]), np.array([2, -3]), shift=1)
    # A climb is a road after about half a minute without a push, or a minute with one.
    lasting = Blend(np.array([layout.CLIMB_AGE, layout.PUSH_SHARE]), np.array([3, -1]))
    return [
        on_wheels,
        steepness,
        Table(unpushed, np.array([30, 45, 65]), np.outer([0, -2, -5, -9], lifts)),
        Table(lasting, np.array([60, 80, 100]), np.outer([0, -3, -8, -15], lifts)),
    ]
