// What the page shows of a box in a vehicle: totals, the drive, and lists of its records.

const COMFORT_COLOURS = new Map(Object.entries({
  "not uncomfortable": "#3aa76d", "a little uncomfortable": "#c3c838", "fairly uncomfortable": "#f0a92e",
  "uncomfortable": "#e8702a", "very uncomfortable": "#d63a3a", "extremely uncomfortable": "#8f1d5a",
}));
const STOP_SHADE = "#8891a040";
const ACCELERATION = "m/s\u00b2";

const comfortColour = (leg) => COMFORT_COLOURS.get(leg?.comfort) ?? "#8891a0";
const distanceOf = (record) => exactly(record.distance_m, record.distance_at_least);
const topSpeedOfLeg = (leg) => exactly(leg.top_speed_mps, leg.distance_at_least);
const peakOf = (incident, unit) => bounded(exactly(incident.peak_mps2), { digits: 1, unit });

/** The length of the box's traces while it moves, which is the most common one. */
function traceSeconds({ start, end }) {
  const lengths = start.slice(0, 500).map((time, row) => end[row] - time);
  return Math.min(5, lengths.sort()[lengths.length >> 1] ?? 1);
}

/** A running mean as wide as a trace turns the traces' steps into slopes. */
function smoothedTrace(name, view, count) {
  const means = readingsOf(name, view, count);
  const reach = Math.floor(xOf(view.start + traceSeconds(view.timeline.traces), view, count) / 2);
  return means.map((mean, x) => {
    const near = means.slice(Math.max(0, x - reach), x + reach + 1).filter((each) => each >= 0);
    return mean >= 0 ? near.reduce(add) / near.length : NaN;
  });
}

function legMeans(valueOf, view, count) {
  const { legs } = view.timeline;
  return meansOf(legs, Array.from(legs.start, (_, row) => valueOf(legs, row)), view, count);
}

function legTops(view, count) {
  const [{ legs }, tops] = [view.timeline, new Float64Array(count).fill(NaN)];
  eachBin(legs, view, count, (row, bin) => {
    if (legs.top_speed_mps[row] !== null) tops[bin] = Math.max(tops[bin] || 0, 3.6 * legs.top_speed_mps[row]);
  });
  return tops;
}

function meanKmh({ distance_m, distance_at_least, duration_s }, row) {
  return distance_m[row] === null || distance_at_least[row] || !duration_s[row] ? null : (3.6 * distance_m[row]) / duration_s[row];
}

// What the drive's chart can show, the best first. Only a Pi's journal and a recording have traces.
const DRIVE_CHARTS = [
  { title: "Speed", unit: "mean km/h", leastSpan: 10, line: (view, count) => smoothedTrace("speed", view, count) },
  { title: "Speed by leg", unit: "top and mean, km/h", leastSpan: 10, pale: legTops, bars: (view, count) => legMeans(meanKmh, view, count) },
  { title: "Vibration, as there was no GPS", unit: "mg", leastSpan: 50, line: (view, count) => smoothedTrace("motion", view, count) },
  { title: "Vibration by leg, as there was no GPS", unit: ACCELERATION, leastSpan: 0.5, bars: (view, count) => legMeans((legs, row) => legs.comfort_mps2[row], view, count) },
];

function driveChartOf(view) {
  const hasData = (stretch) => ({ line, pale, bars }) => (line ?? pale ?? bars)(stretch, 1)[0] >= 0;
  return DRIVE_CHARTS.find(hasData(view)) ?? DRIVE_CHARTS.find(hasData(view.timeline.all));
}

function drawDrive(canvas, view, chart, { stops, marks }) {
  const TOP_PX = 16;
  const { pen, width, height } = blank(canvas);
  const [ink, quiet] = [pen.fillStyle, getComputedStyle(byId("axis")).color];
  const [line, pale, bars] = [chart.line, chart.pale, chart.bars].map((series) => series?.(view, width) ?? []);
  const high = [...line, ...pale, ...bars].reduce((most, value) => (value > most ? value : most), chart.leastSpan);
  const [x, y] = [(time) => xOf(time, view, width), (value) => height - 1 - (value / high) * (height - TOP_PX)];
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(high / 4))).find((each) => high / each <= 4);
  const levels = Array.from({ length: high / step }, (_, index) => (index + 1) * step);
  pen.fillStyle = STOP_SHADE;
  // Thousands of hairlines would only darken the chart.
  for (const { start, end } of stops.filter((stop) => x(stop.end) - x(stop.start) >= 0.5)) pen.fillRect(x(start), 0, x(end) - x(start), height);
  for (const level of levels) pen.fillRect(0, y(level), width, 1);
  pen.fillStyle = ink;
  fillColumns(pen, pale, y, height, 0.25);
  fillColumns(pen, bars, y, height, 0.6);
  drawArea(pen, line, y, height);
  for (const { kind, start } of spread(marks, view, width) ? marks : []) drawLeader(pen, kind, [x(start), 0], [x(start), height]);
  const room = new Room(width, height);
  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: quiet });
  for (const level of levels) {
    const text = NUMBER.format(level);
    if (room.takeIfFree([0, y(level) - 13, pen.measureText(text).width + 5, 13])) drawLabel(pen, text, 3, y(level) - 6);
  }
  pen.rotate(-Math.PI / 2);
  for (const stop of stops) {
    const [left, right] = [Math.max(0, x(stop.start)), Math.min(width, x(stop.end))];
    if (!stop.name || right - left < 12) continue;
    const [text, middle] = [shortened(stop.name), (left + right) / 2];
    const length = pen.measureText(text).width;
    if (room.takeIfFree([middle - 6, height - 6 - length, 12, length])) drawLabel(pen, text, 6 - height, middle);
  }
}

function drawComfort(canvas, view) {
  const [{ legs }, ratings] = [view.timeline, [null, ...COMFORT_COLOURS.keys()]];
  const colours = ratings.map((comfort) => comfortColour({ comfort }));
  drawShares(blank(canvas), legs, view, (row) => Math.max(0, ratings.indexOf(legs.comfort[row])), colours);
}

const BOX = {
  className: "of-box",

  figures(view, { trips, stops, marks }) {
    const { timeline } = view;
    const driving = [...secondsByLabel(view)].filter(([index]) => !["still", "unknown"].includes(labels[index]));
    const dwell = stops.length ? duration(stops.reduce((sum, stop) => sum + stop.duration_s, 0) / stops.length) : NONE;
    return {
      Distance: hasAny("distance", timeline) && distance(totalOf("distance", view)),
      Driving: duration(driving.reduce((sum, [, seconds]) => sum + seconds, 0)),
      Trips: whole(trips.length),
      Stops: whole(stops.length),
      "Mean dwell": timeline.stops.start.length > 0 && dwell,
      "Top speed": topSpeedOf(timeline.all).low > 0 && kmh(topSpeedOf(view), inWords("km/h")),
      Incidents: whole(marks.length),
      Vibration: hasAny("vibration", timeline) && bounded(vibrationOf(view), inWords(ACCELERATION, 2)),
    };
  },

  showLists(view, { trips, stops, legs, marks }) {
    const when = (record) => recordButton(view, record);
    const place = ({ name, lat, lon }) => name ?? (lat === null ? null : `${lat.toFixed(4)}, ${lon.toFixed(4)}`);
    showList("stop-list", view, stops, "None.", [
      ["Arrived", when],
      ["Place", place, "words"],
      ["Left", (stop) => endOf(view, stop, true), "wide"],
      ["Dwell", (stop) => duration(stop.duration_s)],
      ["km from last", (stop) => km(distanceOf(stop), { digits: 2 })],
    ]);
    showList("leg-list", view, legs, "None. A leg is the drive from one stop to the next.", [
      ["Left", when],
      ["To", (leg) => leg.name, "words"],
      ["Time", (leg) => duration(leg.duration_s), "wide"],
      ["Comfort", (leg) => leg.comfort && [swatch(comfortColour(leg)), leg.comfort], "words"],
      [ACCELERATION, (leg) => bounded(exactly(leg.comfort_mps2), { digits: 2 })],
    ]);
    showList("incident-list", view, marks, "None.", [
      ["Time", when],
      ["Kind", ({ kind }) => badged(kind), "words"],
      [`Peak ${ACCELERATION}`, (incident) => peakOf(incident)],
      ["Lasted", (incident) => bounded(exactly(incident.duration_s), { digits: 1, unit: "s" }), "wide"],
      ["km/h", (incident) => kmh(exactly(incident.speed_mps))],
    ]);
    showTrips(view, trips, "None. A trip is at least a minute of driving.", [
      ["Incidents", (trip) => whole(trip.incidents)],
      ["Mean km/h", (trip) => kmh(converted(totalOf("distance", trip), (metres) => metres / (trip.end - trip.start)))],
      ["Top km/h", (trip) => kmh(topSpeedOf(trip))],
    ]);
  },

  showCharts(view, records) {
    const chart = driveChartOf(view);
    if (offer("drive", Boolean(chart))) {
      byId("drive-title").textContent = chart.title;
      captionOf("drive").textContent = chart.unit;
      drawDrive(byId("drive"), view, chart, records);
    }
    if (offer("comfort", hasValues(view.timeline.legs.comfort))) drawComfort(byId("comfort"), view);
    showRoute(view, records);
  },

  keys(view, { stops, legs }) {
    const comforts = [...COMFORT_COLOURS].filter(([words]) => legs.some((leg) => leg.comfort === words));
    const shades = [...(stops.length ? [["stop", STOP_SHADE]] : []), ...comforts].map(([words, colour]) => [swatch(colour), words]);
    return [...[...secondsByLabel(view).keys()].sort().map((index) => named(labels[index])), ...shades];
  },

  /** In words, for the readout. An incident has its own speed, which a trace's mean would blur. */
  read(second) {
    const known = (...parts) => parts.filter((part) => part && !part.endsWith(NONE));
    const [incidents, readings] = [marksOf(second), tracesInWords(["motion", "speed"], second)];
    const ofLeg = (leg) => [`a leg of ${distance(distanceOf(leg))}`, `top speed ${kmh(topSpeedOfLeg(leg), inWords("km/h"))}`];
    const ofIncident = (each) => known(`${each.kind} ${peakOf(each, ACCELERATION)}`, `at ${kmh(exactly(each.speed_mps), { unit: "km/h" })}`);
    return [
      ...incidents.map((incident) => ofIncident(incident).join(" ")),
      ...rowsOf("stops", second).map((stop) => `${duration(stop.duration_s)} at ${stop.name ?? "a stop"}`),
      ...rowsOf("legs", second).flatMap((leg) => known(...(readings.length || incidents.length ? [] : ofLeg(leg)), leg.comfort)),
      ...(incidents.length ? [] : readings),
    ];
  },

  sumUp: (day) => [hasAny("distance", day.timeline) ? distance(totalOf("distance", day), IN_SIGNS) : ""],
};
