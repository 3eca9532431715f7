"""Unevenly timed values at even times."""

import numpy as np

from motionhat.recordings.tables.rows import Array, Rows


def resample(
    rows: Rows, at: Array, counts: Array, first: Array, end: Array, period_ms: float
) -> Array:
    """The values `at` these times, of which each second has `counts` and sees rows `first:end`.

    Lines join the points, and are level beyond the ends. Dense values are averaged over each
    period, so that fast vibration does not fold in.
    """
    times, values = rows.times, rows.columns
    low, high = np.repeat(first, counts), np.repeat(end, counts) - 1
    after = times.searchsorted(at, "right")
    before, after = (after - 1).clip(low, high), after.clip(low, high)
    spans = np.where(after > before, times[after] - times[before], np.inf)
    earlier, later = values.take(before, 1), values.take(after, 1)
    result = earlier + (later - earlier) * ((at - times[before]) / spans)
    start_ms, stop_ms = at[counts.cumsum() - counts], at[counts.cumsum() - 1] + period_ms
    end = np.minimum(times.searchsorted(stop_ms), end)
    if (dense := end - times.searchsorted(start_ms) > 1.5 * counts).any():
        first = np.maximum(times.searchsorted(start_ms, "right") - 1, first)
        own = (each[dense, None] for each in (start_ms, stop_ms, counts, first, end))
        result[:, np.repeat(dense, counts)] = _averages(rows, period_ms, *own)
    return result


def _averages(
    rows: Rows, period_ms: float, start: Array, stop: Array, counts: Array, first: Array, end: Array
) -> Array:
    """Each second is summed alone, so that rounding does not depend on where a block starts."""
    places = first + np.arange((end - first).max() + 1)
    edges = np.where(places < end, rows.times.take(places, mode="clip"), stop)
    edges[:, :1] = start
    areas = np.zeros((3, *edges.shape))
    areas[..., 1:] = (rows.columns.take(places[:, :-1], 1, mode="clip") * np.diff(edges)).cumsum(2)
    slots = np.arange(counts.max() + 1)
    bounds = np.where(slots < counts, start + period_ms * slots, stop)
    before = (rows.times.searchsorted(bounds, "right") - 1).clip(first, end - 1) - first
    before += np.arange(len(edges))[:, None] * edges.shape[1]
    share = (bounds - edges.take(before)) / (edges.take(before + 1) - edges.take(before))
    low, high = (areas.reshape(3, -1).take(each, 1) for each in (before, before + 1))
    totals = np.where(bounds < stop, low + (high - low) * share, areas[..., -1:])
    return (np.diff(totals) / period_ms)[:, slots[1:] <= counts]
