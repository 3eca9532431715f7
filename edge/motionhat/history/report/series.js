"use strict";
// Arithmetic on tables, which are columns of `start`, `end` and values, in order of their start.
// A view is a timeline, a start and an end.

/** Rows may overlap, so `reach` has the latest end up to each, which can be searched. */
function unpack({ gap, length, ...values }) {
  const [start, end, reach] = [0, 0, 0].map(() => new Float64Array(gap.length));
  for (let row = 0, time = 0, latest = -Infinity; row < gap.length; row++) {
    start[row] = time += gap[row];
    end[row] = time += length[row];
    reach[row] = latest = Math.max(latest, time);
  }
  return { ...values, start, end, reach };
}

function unpackTimeline({ tables, spans, ...facts }) {
  const unpackAll = (all) => Object.fromEntries(Object.entries(all).map(([name, table]) => [name, unpack(table)]));
  const timeline = { ...facts, ...unpackAll(tables), spans: unpackAll(spans) };
  timeline.all = { timeline, start: timeline.start, end: timeline.end };
  return timeline;
}

/** Calls visit(row, start, end) with each row that reaches into the view, trimmed to it. */
function eachOverlap(table, view, visit) {
  let row = 0;
  for (let past = table.reach.length; row < past; ) {
    const middle = (row + past) >> 1;
    if (table.reach[middle] <= view.start) row = middle + 1;
    else past = middle;
  }
  for (; row < table.start.length && table.start[row] < view.end; row++) {
    const [start, end] = [Math.max(view.start, table.start[row]), Math.min(view.end, table.end[row])];
    if (end > start) visit(row, start, end);
  }
}

/** The rows of the timeline's table `name` that reach into the view, whole and as objects. */
function rowsOf(name, view) {
  const [table, rows] = [view.timeline[name], []];
  const columns = Object.entries(table);
  eachOverlap(table, view, (index) => {
    const row = {};
    for (const [key, values] of columns) row[key] = values[index];
    rows.push(row);
  });
  return rows;
}

/** Calls visit(row, bin, share) for the share of each of `count` equal bins that a row covers. */
function eachBin(table, view, count, visit) {
  const scale = count / (view.end - view.start);
  eachOverlap(table, view, (row, start, end) => {
    const left = (start - view.start) * scale;
    const right = Math.min(count, (end - view.start) * scale);
    for (let bin = Math.floor(left); bin < right; bin++) {
      visit(row, bin, Math.min(right, bin + 1) - Math.max(left, bin));
    }
  });
}

/** The mean of a table's `values` in each bin; NaN where nothing was measured. */
function meansOf(table, values, view, count) {
  const sums = new Float64Array(count);
  const weights = new Float64Array(count);
  eachBin(table, view, count, (row, bin, share) => {
    if (values[row] === null) return;
    sums[bin] += values[row] * share;
    weights[bin] += share;
  });
  return sums.map((sum, bin) => sum / weights[bin]);
}

const traceMeans = (name, view, count) => meansOf(view.timeline.traces, view.timeline.traces[name], view, count);
const hasValues = (values) => values.some((value) => value !== null);
const add = (a, b) => a + b;

// Every amount on the page is a pair of bounds: the truth is from `low` to `high`.
const UNKNOWN = { low: 0, high: Infinity };
const exactly = (amount, isShort = false) => (amount === null ? UNKNOWN : { low: amount, high: isShort ? Infinity : amount });
const converted = ({ low, high }, convert) => ({ low: convert(low), high: convert(high) });

/** A span that the view cuts may have had all of its amount inside the view, or none. */
function boundsOf(spans, view, combine = add) {
  if (!spans) return UNKNOWN;
  let [low, high] = [0, 0];
  eachOverlap(spans, view, (row, start, end) => {
    const least = spans.least[row] ?? 0;
    if (end - start === spans.end[row] - spans.start[row]) low = combine(low, least);
    high = combine(high, spans.more ? least + (spans.more[row] ?? Infinity) : least);
  });
  return { low, high };
}

/** Of "distance" in metres, "steps" or "floors". */
const totalOf = (name, view) => boundsOf(view.timeline.spans[name], view);

/** In m/s. A leg has its top speed, and the vehicle reached the mean of each trace. */
function topSpeedOf(view) {
  const { spans, traces } = view.timeline;
  const byLegs = boundsOf(spans.speed, view, Math.max);
  const low = Math.max(byLegs.low, boundsOf({ ...traces, least: traces.speed }, view, Math.max).low);
  return converted({ low, high: Math.max(low, byLegs.high) }, (cmps) => cmps / 100);
}

/** The RMS over the time in legs that have a rating. */
function vibrationOf(view) {
  let seconds = 0;
  eachOverlap(view.timeline.spans.vibration, view, (_, start, end) => (seconds += end - start));
  return seconds ? converted(totalOf("vibration", view), (energy) => Math.sqrt(energy / seconds)) : UNKNOWN;
}

/** A map from the index of each label to its seconds. */
function secondsByLabel(view) {
  const [{ segments }, seconds] = [view.timeline, new Map()];
  eachOverlap(segments, view, (row, start, end) => {
    seconds.set(segments.label[row], (seconds.get(segments.label[row]) ?? 0) + end - start);
  });
  return seconds;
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
  const cover = (_, start, end) => {
    while (covered < end && days.length < MOST_DAYS) {
      const time = Math.max(covered, start);
      covered = midnight(time, 1);
      days.push({ timeline, start: midnight(time), end: covered });
    }
  };
  eachOverlap(timeline.segments, timeline.all, cover);
  cover(null, timeline.end - 1, timeline.end);
  return days;
}
