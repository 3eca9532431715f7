// What the page shows of a box in a vehicle: totals, the drive, and lists of its records.

const COMFORT_COLOURS = new Map(Object.entries({
  "not uncomfortable": "#3aa76d", "a little uncomfortable": "#c3c838", "fairly uncomfortable": "#f0a92e",
  "uncomfortable": "#e8702a", "very uncomfortable": "#d63a3a", "extremely uncomfortable": "#8f1d5a",
}));
// A letter as well as a colour, for readers who cannot tell colours apart.
const INCIDENT_MARKS = new Map(Object.entries({
  braking: ["B", "#d63a3a"], acceleration: ["A", "#b85c00"], cornering: ["C", "#7b4fc4"],
  harsh: ["H", "#c2399b"], bump: ["J", "#4a5568"],
}));
const STOP_SHADE = "#8891a040";
const MARK_RADIUS = 8;
const MOST_ROWS = 500;

const comfortColour = (leg) => COMFORT_COLOURS.get(leg?.comfort) ?? "#8891a0";
const markOf = (kind) => INCIDENT_MARKS.get(kind) ?? INCIDENT_MARKS.get("harsh");
const kindInWords = (kind) => (kind === "bump" ? "bump (jolt)" : kind);
const swatch = (background) => element("span", { className: "swatch", style: { background } });
const badge = (kind) => element("span", { className: "badge", style: { background: markOf(kind)[1] } }, markOf(kind)[0]);

/** The rows of the box's table `name` that reach into the view, as objects on the view's clock. */
function boxRows(name, { timeline, start, end } = view) {
  const columns = timeline.box[name];
  const rows = [];
  columns.start.forEach((offset, index) => {
    const [from, to] = [offset, columns.end?.[index] ?? offset].map((time) => timeline.origin + time);
    if (from >= end || (to <= start && from < start)) return;
    const row = {};
    for (const key in columns) row[key] = columns[key][index];
    rows.push(Object.assign(row, { start: from, end: to }));
  });
  return rows;
}

function boxFigures(totals, trips) {
  const [stops, legs] = [boxRows("stops"), boxRows("legs")];
  const sum = (rows, value) => rows.reduce((total, row) => total + value(row), 0);
  const standing = ["still", "unknown"].map((label) => totals.secondsByLabel.get(labels.indexOf(label)) ?? 0);
  const top = legs.reduce((most, leg) => Math.max(most, leg.top_speed_mps), 0);
  const rated = legs.filter((leg) => leg.comfort_mps2 !== null && leg.duration_s);
  const energy = sum(rated, (leg) => leg.duration_s * leg.comfort_mps2 ** 2) / sum(rated, (leg) => leg.duration_s);
  const atLeast = totals.atLeast || legs.some((leg) => leg.distance_at_least || leg.distance_m === null);
  const figures = {
    Distance: totals.distance > 0 && distanceInWords({ ...totals, atLeast }),
    Driving: duration(totals.seconds - standing[0] - standing[1]),
    Trips: whole(trips.length),
    Stops: whole(stops.length),
    "Mean dwell": stops.length > 0 && duration(sum(stops, (stop) => stop.duration_s) / stops.length),
    "Top speed": top > 0 && `${kmh(top)} km/h`,
    Incidents: whole(boxRows("incidents").length),
    Vibration: rated.length > 0 && `${Math.sqrt(energy).toFixed(2)} m/s\u00b2`,
  };
  return Object.fromEntries(Object.entries(figures).filter(([, value]) => value));
}

/** Each column is a title, a function of the row, and its classes. One with no values is left out. */
function showList(id, rows, whenEmpty, allColumns) {
  const shown = rows.slice(-MOST_ROWS);
  const columns = allColumns
    .map(([title, cell, className = ""]) => ({ title, className, cells: shown.map((row) => cell(row) ?? NONE) }))
    .filter(({ cells }) => cells.some((cell) => cell !== NONE));
  const line = (tag, content) => element("tr", {}, ...columns.map((column) => element(tag, { className: column.className }, ...[content(column)].flat())));
  const body = shown.map((_, index) => line("td", ({ cells }) => cells[index]));
  const table = element("table", {}, element("thead", {}, line("th", ({ title }) => title)), element("tbody", {}, ...body));
  const tooMany = rows.length > MOST_ROWS ? `The last ${MOST_ROWS}; choose a day to see others.` : "";
  byId(id).replaceChildren(element("p", { className: "quiet" }, rows.length ? tooMany : whenEmpty), table);
}

function showBoxLists(trips) {
  const when = (record) => zoomButton(record, 45, true);
  const distance = (record) => km(record.distance_m, record.distance_at_least, 2);
  const place = ({ name, lat, lon }) => name ?? (lat === null ? null : `${lat.toFixed(4)}, ${lon.toFixed(4)}`);
  showList("stop-list", boxRows("stops"), "None.", [
    ["Arrived", when],
    ["Place", place, "words"],
    ["Left", (stop) => clock(view.timeline, stop.end, true), "wide"],
    ["Dwell", (stop) => duration(stop.duration_s)],
    ["km from last", distance],
  ]);
  showList("leg-list", boxRows("legs"), "None. A leg is the drive from one stop to the next.", [
    ["Left", when],
    ["To", (leg) => leg.name, "words"],
    ["Time", (leg) => duration(leg.duration_s), "wide"],
    ["Comfort", (leg) => leg.comfort && [swatch(comfortColour(leg)), leg.comfort], "words"],
    ["m/s\u00b2", (leg) => leg.comfort_mps2?.toFixed(2)],
  ]);
  showList("incident-list", boxRows("incidents"), "None.", [
    ["Time", when],
    ["Kind", ({ kind }) => [badge(kind), kindInWords(kind)], "words"],
    ["Peak m/s\u00b2", (incident) => incident.peak_mps2.toFixed(1)],
    ["Lasted", (incident) => `${incident.duration_s.toFixed(1)} s`, "wide"],
    ["km/h", (incident) => kmh(incident.speed_mps)],
  ]);
  showList("trip-list", trips, "None. A trip is at least a minute of driving.", [
    ["Start", (trip) => zoomButton(trip)],
    ["Vehicle", modeOf, "words wide"],
    ["Time", (trip) => duration(trip.end - trip.start)],
    ["km", (trip) => km(trip.distance_m, trip.distance_at_least)],
    ["Stops", (trip) => whole(trip.stops)],
    ["Incidents", (trip) => whole(trip.incidents), "wide"],
    ["Mean km/h", (trip) => kmh(trip.mean_speed_mps)],
    ["Top km/h", (trip) => kmh(trip.top_speed_mps)],
  ]);
}

function drawMark(pen, kind, x, y, isSmall = false) {
  const [letter, colour] = markOf(kind);
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, isSmall ? 3 : MARK_RADIUS, 0, 2 * Math.PI);
  pen.fill();
  if (isSmall) return;
  Object.assign(pen, { fillStyle: "#fff", font: "bold 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  pen.fillText(letter, x, y + 0.5);
}

/** The length of the box's traces while it moves, which is the most common one. */
function traceSeconds() {
  const { start, end } = view.timeline.traces;
  const lengths = start.slice(0, 500).map((time, row) => end[row] - time);
  return Math.min(5, lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 1);
}

/** A running mean as wide as a trace turns the traces' steps into slopes. */
function smoothed(means, pixels) {
  const reach = Math.floor(pixels / 2);
  return means.map((mean, x) => {
    const near = means.slice(Math.max(0, x - reach), x + reach + 1).filter((each) => each >= 0);
    return mean >= 0 ? near.reduce((sum, each) => sum + each, 0) / near.length : NaN;
  });
}

/** Speed, or vibration where there was no GPS, under a row of incidents. */
function drawDrive(canvas, name, { leastSpan }) {
  const { pen, width, height } = blank(canvas);
  const [line, quiet] = [pen.fillStyle, getComputedStyle(byId("axis")).color];
  const xOf = (time) => ((time - view.start) / (view.end - view.start)) * width;
  const means = smoothed(meansOf(name, view, width), xOf(view.start + traceSeconds()));
  const high = means.reduce((most, mean) => (mean > most ? mean : most), leastSpan);
  const top = 2 * MARK_RADIUS + 14;
  const yOf = (value) => height - 1 - (value / high) * (height - top);
  pen.fillStyle = STOP_SHADE;
  for (const stop of boxRows("stops")) pen.fillRect(xOf(stop.start), 0, xOf(stop.end) - xOf(stop.start), height);
  pen.fillStyle = line;
  drawArea(pen, means, yOf, height);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "left", textBaseline: "bottom" });
  const step = [5, 10, 20, 50, 100, 200, 500].find((each) => high / each <= 4) ?? 1000;
  for (let value = step; value <= high; value += step) {
    pen.fillStyle = STOP_SHADE;
    pen.fillRect(0, yOf(value), width, 1);
    pen.fillStyle = quiet;
    pen.fillText(value, 3, yOf(value));
  }
  for (const stop of boxRows("stops").filter(({ name, start, end }) => name && xOf(end) - xOf(start) >= 13)) {
    pen.save();
    pen.translate((xOf(stop.start) + xOf(stop.end)) / 2, height - 8);
    pen.rotate(-Math.PI / 2);
    pen.textBaseline = "middle";
    pen.fillText(shortened(stop.name), 0, 0, height - top);
    pen.restore();
  }
  const incidents = boxRows("incidents");
  // Where the marks would hide each other and the chart, each kind gets a row of ticks.
  const isCrowded = incidents.length * 4 * MARK_RADIUS > width;
  for (const { kind, start } of incidents) {
    pen.fillStyle = markOf(kind)[1];
    if (isCrowded) {
      pen.fillRect(xOf(start) - 1, 5 * Math.max(0, [...INCIDENT_MARKS.keys()].indexOf(kind)), 2, 4);
    } else {
      pen.fillRect(xOf(start) - 0.5, 2 * MARK_RADIUS, 1, height);
      drawMark(pen, kind, xOf(start), MARK_RADIUS + 2);
    }
  }
}

function showBoxCharts() {
  const hasSpeed = meansOf("speed", view, 1)[0] >= 0;
  const name = hasSpeed ? "speed" : "motion";
  const isTraced = meansOf(name, view, 1)[0] >= 0; // A board stores no traces.
  const title = hasSpeed ? "Speed" : "Vibration, as there was no GPS";
  byId("drive-title").textContent = isTraced ? title : "Stops and incidents; no speed was stored";
  byId("drive-title").nextElementSibling.textContent = isTraced ? TRACES[name].unit : "";
  drawDrive(byId("drive"), name, TRACES[name]);
  const { pen, width, height } = blank(byId("comfort"));
  const scale = width / (view.end - view.start);
  const legs = boxRows("legs");
  for (const leg of legs) {
    pen.fillStyle = comfortColour(leg);
    pen.fillRect((leg.start - view.start) * scale, 0, (leg.end - leg.start) * scale, height);
  }
  const kinds = new Set(boxRows("incidents").map(({ kind }) => kind));
  const keys = [
    [swatch(STOP_SHADE), "stop"],
    ...[...kinds].map((kind) => [badge(kind), kindInWords(kind)]),
    ...[...COMFORT_COLOURS].filter(([words]) => legs.some((leg) => leg.comfort === words)).map(([words, colour]) => [swatch(colour), words]),
  ];
  byId("legend").replaceChildren(...keys.map((key) => element("span", {}, ...key)));
  const fixes = boxRows("fixes");
  byId("route-card").hidden = !fixes.length;
  if (fixes.length) drawRoute(byId("route"), fixes, legs, boxRows("incidents"));
}

/** Words for the records at a moment. An incident is so short that a few pixels around it count. */
function recordsAt(time) {
  const slack = (MARK_RADIUS * (view.end - view.start)) / byId("charts").clientWidth;
  const around = (margin) => ({ timeline: view.timeline, start: time - margin, end: time + margin });
  return [
    ...boxRows("stops", around(0)).map((stop) => `${duration(stop.duration_s)} at ${stop.name ?? "a stop"}`),
    ...boxRows("legs", around(0)).flatMap((leg) => leg.comfort ?? []),
    ...boxRows("incidents", around(slack)).slice(0, 2).map(({ kind, peak_mps2 }) => `${kind} ${peak_mps2.toFixed(1)} m/s\u00b2`),
  ];
}
