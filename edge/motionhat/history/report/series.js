"use strict";
// Arithmetic on rows, which are columns of `start`, `end` and values, in order of time.

/** Calls visit(row, start, end) with each row that reaches into the view, trimmed to it. */
function eachOverlap(rows, view, visit) {
  const origin = view.timeline.origin;
  let row = 0;
  for (let past = rows.end.length; row < past; ) {
    const middle = (row + past) >> 1;
    if (origin + rows.end[middle] <= view.start) row = middle + 1;
    else past = middle;
  }
  for (; row < rows.start.length && origin + rows.start[row] < view.end; row++) {
    const start = Math.max(view.start, origin + rows.start[row]);
    const end = Math.min(view.end, origin + rows.end[row]);
    if (end > start) visit(row, start, end);
  }
}

/** Calls visit(row, bin, share) for the share of each of `count` equal bins that a row covers. */
function eachBin(rows, view, count, visit) {
  const scale = count / (view.end - view.start);
  eachOverlap(rows, view, (row, start, end) => {
    const left = (start - view.start) * scale;
    const right = Math.min(count, (end - view.start) * scale);
    for (let bin = Math.floor(left); bin < right; bin++) {
      visit(row, bin, Math.min(right, bin + 1) - Math.max(left, bin));
    }
  });
}

/** The mean of a trace in each bin; NaN where nothing was measured. */
function meansOf(name, view, count) {
  const values = view.timeline.traces[name];
  const sums = new Float64Array(count);
  const weights = new Float64Array(count);
  eachBin(view.timeline.traces, view, count, (row, bin, share) => {
    if (values[row] === null) return;
    sums[bin] += values[row] * share;
    weights[bin] += share;
  });
  return sums.map((sum, bin) => sum / weights[bin]);
}

/** A segment that the view cuts counts in proportion. What no segment measured stays null. */
function totalsOf(view) {
  const segments = view.timeline.segments;
  const totals = { seconds: 0, steps: null, floors: null, distance: null, atLeast: false, secondsByLabel: new Map() };
  eachOverlap(segments, view, (row, start, end) => {
    const share = (end - start) / (segments.end[row] - segments.start[row]);
    for (const name of ["steps", "floors", "distance"]) {
      if (segments[name][row] !== null) totals[name] += segments[name][row] * share;
    }
    totals.atLeast ||= segments.atLeast[row] > 0;
    const label = segments.label[row];
    totals.secondsByLabel.set(label, (totals.secondsByLabel.get(label) ?? 0) + end - start);
    totals.seconds += end - start;
  });
  return totals;
}

/** The reader's local midnight, `later` days after the one that began the day of `time`. */
function midnight(time, later = 0) {
  const date = new Date(time * 1000);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + later) / 1000;
}

/** A view of each day on which something was recorded. */
function daysOf(timeline) {
  const MOST_DAYS = 3660;
  const days = [];
  let covered = -Infinity;
  eachOverlap(timeline.segments, { timeline, start: timeline.start, end: timeline.end }, (_, start, end) => {
    while (covered < end && days.length < MOST_DAYS) {
      const time = Math.max(covered, start);
      covered = midnight(time, 1);
      days.push({ timeline, start: midnight(time), end: covered });
    }
  });
  return days;
}
