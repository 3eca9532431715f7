// The page: one view (a timeline, a start and an end), and everything that shows or changes it.

const byId = (id) => document.getElementById(id);
const { timelines, labels, reasons, words } = JSON.parse(byId("data").textContent);
const TRACES = {
  motion: { unit: "mg", leastSpan: 50, fromZero: true },
  height: { unit: "m", leastSpan: 6, fromZero: false },
  speed: { unit: "km/h", leastSpan: 10, fromZero: true },
};
const TRACE_OF_SENSOR = { accelerometer: "motion", barometer: "height", gps: "speed" };
const SHORTEST_VIEW_S = 20;
const MOST_TRIPS = 500;
const MOST_DAYS_DRAWN = 92;

const periods = timelines.flatMap((timeline, index) => {
  const days = timeline.dated ? daysOf(timeline) : [];
  const run = timelines.length > 1 ? `Run ${index + 1}: ` : "";
  const all = run ? `${run}${timeline.dated ? "all" : "no date"}` : "Everything";
  timeline.days = days.length > 1 ? days : [];
  return [
    { timeline, start: timeline.start, end: timeline.end, title: all },
    ...timeline.days.map((day) => ({ ...day, title: run + DAY.format(day.start * 1000) })),
  ];
});
let view;

function within(timeline, start, end) {
  start = Math.max(start, timeline.start);
  return { timeline, start, end: Math.max(Math.min(end, timeline.end), start + 1) };
}

function show({ timeline, start, end }) {
  const changesTimeline = timeline !== view?.timeline;
  view = within(timeline, start, end);
  byId("shown").textContent = describe(view);
  byId("period").selectedIndex = 1 + periods.findIndex((period) => {
    const trimmed = within(period.timeline, period.start, period.end);
    return Object.keys(view).every((key) => trimmed[key] === view[key]);
  });
  byId("earlier").disabled = view.start <= timeline.start;
  byId("later").disabled = view.end >= timeline.end;
  byId("out").disabled = byId("earlier").disabled && byId("later").disabled;
  byId("in").disabled = view.end - view.start <= SHORTEST_VIEW_S;
  byId("cursor").hidden = true;
  const trips = timeline.trips.filter((trip) => trip.end > view.start && trip.start < view.end);
  const totals = totalsOf(view);
  document.body.className = timeline.box ? "of-box" : "of-wearable";
  if (timeline.box) {
    showFigures(boxFigures(totals, trips));
    showBoxLists(trips);
  } else {
    showTotals(totals, trips);
    showActivities(totals);
    showTrips(trips);
  }
  if (changesTimeline) showDays();
  showCharts();
}

/** Moves the view without changing its length at either end of the timeline. */
function showAround(middle, length) {
  const { timeline } = view;
  length = Math.round(Math.max(length, SHORTEST_VIEW_S));
  const start = Math.max(timeline.start, Math.min(Math.round(middle - length / 2), timeline.end - length));
  show({ timeline, start, end: start + length });
}

function showTotals(totals, trips) {
  const figures = {
    Recorded: duration(totals.seconds),
    Steps: counted(totals.steps),
    "Floors climbed": counted(totals.floors),
    Trips: whole(trips.length),
  };
  const { steps } = view.timeline.segments;
  // An older box's journal has 0 for every count, and nothing else that marks it as a box's.
  if (steps.every((count) => count === 0) && view.timeline.trips.length) {
    delete figures.Steps;
    delete figures["Floors climbed"];
  }
  if (totals.distance) figures["GPS distance"] = distanceInWords(totals);
  showFigures(figures);
}

const distanceInWords = ({ distance, atLeast }) => `${atLeast ? "at least " : ""}${km(distance)} km`;

function showFigures(figures) {
  byId("totals").replaceChildren(
    ...Object.entries(figures).map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
}

const row = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, ...[cell].flat())));
const named = (label) => [element("span", { className: "swatch", style: { background: colourOf(label) } }), nameOf(label)];

function modeOf({ mode, vehicle_family }) {
  const family = element("span", { className: "family" });
  if (vehicle_family) family.dataset.name = vehicle_family;
  return [...named(mode), family];
}

/** A button that bears the start of a trip or a record, and shows it with `margin` seconds around. */
function zoomButton({ start, end }, margin = 0.05 * (end - start), withSeconds = false) {
  const onclick = () => {
    showAround((start + end) / 2, end - start + 2 * margin);
    byId("shown").scrollIntoView({ block: "nearest" });
  };
  return element("button", { onclick, title: "Show this in the charts" }, moment(view, start, withSeconds));
}

function showActivities({ seconds: allSeconds, secondsByLabel }) {
  const ranked = [...secondsByLabel].sort((a, b) => b[1] - a[1]);
  byId("activities").replaceChildren(...ranked.map(([index, seconds]) => {
    const style = { width: `${(100 * seconds) / ranked[0][1]}%`, background: colourOf(labels[index]) };
    const share = `${whole((100 * seconds) / allSeconds)} %`;
    return row(named(labels[index]), element("div", { className: "share", style }), duration(seconds), share);
  }));
}

function showTrips(trips) {
  byId("trips").replaceChildren(...trips.slice(-MOST_TRIPS).map((trip) => {
    const length = trip.end - trip.start;
    const counts = [trip.stops, trip.steps, trip.floors].map(counted);
    return row(zoomButton(trip), modeOf(trip), duration(length), ...counts, km(trip.distance_m, trip.distance_at_least));
  }));
  const tooMany = trips.length > MOST_TRIPS ? `The last ${MOST_TRIPS}; choose a day to see others.` : "";
  byId("trips-note").textContent = trips.length ? tooMany : "None. A trip is at least a minute of travel.";
}

function showDays() {
  const days = view.timeline.days.slice(-MOST_DAYS_DRAWN);
  const canvases = days.map(() => element("canvas", {}));
  byId("calendar").hidden = !days.length;
  byId("days").replaceChildren(...days.map((day, index) => {
    const onclick = () => {
      show(day);
      byId("shown").scrollIntoView({ block: "nearest" });
    };
    return element("button", { onclick }, DAY.format(day.start * 1000), canvases[index]);
  }));
  days.forEach((day, index) => drawActivities(canvases[index], day, labels));
}

function showCharts() {
  const traces = view.timeline.traces;
  const isPresent = (name) => traces[name].some((value) => value !== null);
  const figure = (name, present) => {
    byId(name).parentElement.hidden = !present || Boolean(view.timeline.box);
    return byId(name).parentElement.querySelector("span");
  };
  drawActivities(byId("activity"), view, labels);
  for (const [name, kind] of Object.entries(TRACES)) {
    const caption = figure(name, isPresent(name));
    const range = drawTrace(byId(name), view, kind);
    caption.textContent = range ? `${range.map(whole).join(" to ")} ${kind.unit}` : "not measured";
  }
  for (const [name, trace] of Object.entries(TRACE_OF_SENSOR)) {
    const [percent] = meansOf(name, view, 1);
    const caption = figure(name, isPresent(trace));
    caption.textContent = Number.isNaN(percent) ? "" : `slept ${whole(100 - percent)} % of the time`;
    drawAwake(byId(name), view);
  }
  if (view.timeline.box) showBoxCharts();
  drawAxis(byId("axis"), view);
}

function readOut(time) {
  const instant = { timeline: view.timeline, start: Math.floor(time), end: Math.floor(time) + 1 };
  const [label] = totalsOf(instant).secondsByLabel.keys();
  const parts = [moment(view, time, true), label === undefined ? "nothing recorded" : nameOf(labels[label])];
  if (view.timeline.box) parts.push(...recordsAt(time));
  for (const [name, { unit }] of Object.entries(TRACES)) {
    if (view.timeline.box && name === "height") continue;
    const [value] = meansOf(name, instant, 1);
    if (!Number.isNaN(value)) parts.push(`${whole(value)} ${unit}`);
  }
  for (const name of Object.keys(TRACE_OF_SENSOR)) {
    if (meansOf(name, instant, 1)[0] < 50 && !byId(name).parentElement.hidden) parts.push(`${name} asleep`);
  }
  byId("readout").textContent = parts.join(" \u00b7 ");
  byId("why").replaceChildren(...reasonAt(time).map((line) => element("div", {}, line)));
}

/** A long recording keeps the reasons of only some seconds, so the line names its own. */
function reasonAt(time) {
  const [second, states, features] = reasons.findLast(([t]) => t <= time) ?? [0, []];
  if (!states.length) return [];
  const list = (pairs) => pairs.map(([word, nats]) => `${nameOf(words[word])} ${nats > 0 ? "+" : ""}${nats.toFixed(1)}`);
  const lines = [`Evidence at ${moment(view, second, true)}, in nats: ${list(states).join(", ")}`];
  return features.length ? [...lines, `Weighed most for it: ${list(features).join("; ")}`] : lines;
}

function followPointer(charts) {
  const LEAST_DRAG_PX = 12;
  const xOf = (event) => Math.min(Math.max(event.clientX - charts.getBoundingClientRect().left, 0), charts.clientWidth - 1);
  const timeAt = (x) => view.start + (x / charts.clientWidth) * (view.end - view.start);
  let pressedX = null;
  charts.onpointermove = (event) => {
    const x = xOf(event);
    const from = pressedX ?? x;
    Object.assign(byId("cursor").style, { left: `${Math.min(x, from)}px`, width: `${Math.abs(x - from)}px` });
    byId("cursor").hidden = false;
    readOut(timeAt(x));
  };
  charts.onpointerdown = (event) => {
    if (event.button) return;
    pressedX = xOf(event);
    charts.setPointerCapture(event.pointerId);
    charts.onpointermove(event);
  };
  charts.onpointerup = (event) => {
    const [from, to] = [pressedX ?? xOf(event), xOf(event)];
    pressedX = null;
    if (Math.abs(to - from) >= LEAST_DRAG_PX) showAround(timeAt((from + to) / 2), Math.abs(timeAt(to) - timeAt(from)));
  };
  charts.onpointercancel = () => (pressedX = null);
}

function start() {
  const moves = { earlier: [-0.5, 1], later: [0.5, 1], in: [0, 0.5], out: [0, 2] };
  for (const [id, [shift, scale]] of Object.entries(moves)) {
    byId(id).onclick = () => {
      const length = view.end - view.start;
      showAround(view.start + length * (0.5 + shift), length * scale);
    };
  }
  const options = periods.map(({ title }) => element("option", {}, title));
  byId("period").append(element("option", { disabled: true, hidden: true }, "Zoomed in"), ...options);
  byId("period").onchange = (event) => show(periods[event.target.selectedIndex - 1]);
  followPointer(byId("charts"));
  byId("why").hidden = !reasons.length;
  const redraw = () => {
    showDays();
    showCharts();
  };
  window.addEventListener("resize", redraw);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  document.querySelector("main").hidden = false;
  const latest = timelines.filter((timeline) => timeline.dated).pop() ?? timelines[timelines.length - 1];
  show({ timeline: latest, start: latest.start, end: latest.end });
}

start();
