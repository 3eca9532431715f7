"""A long recording's history keeps fewer traces, and the same totals."""

import pytest

from motionhat.history import sources
from motionhat.models import load_model
from motionhat.simulation import simulate


def test_after_the_first_traces_they_are_as_far_apart_as_a_journals(monkeypatch):
    recording = simulate([("walking", 70), ("still", 130)])
    [close] = sources.replay_recording("walk", recording, load_model()).timelines
    monkeypatch.setattr(sources, "_CLOSE_TRACES", 10)
    [thinned] = sources.replay_recording("walk", recording, load_model()).timelines

    assert {trace.seconds for _, trace in close.traces} == {1, 2}
    assert {10, 60} < {trace.seconds for _, trace in thinned.traces}
    for one, other in zip(close.segments, thinned.segments, strict=True):
        assert (one.start, one.end, one.label) == (other.start, other.end, other.label)
        assert one.steps == other.steps
        assert one.distance_m == pytest.approx(other.distance_m, abs=1)
