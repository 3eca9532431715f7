// What the page shows of a wearable: totals, traces, activities and falls.

const TRACES = {
  motion: { unit: "mg", scale: 1, leastSpan: 50, fromZero: true },
  height: { unit: "m", scale: 1, leastSpan: 6, fromZero: false },
  speed: { unit: "km/h", scale: 0.036, leastSpan: 10, fromZero: true },
};
const TRACE_OF_SENSOR = { accelerometer: "motion", barometer: "height", gps: "speed" };
const OUTCOMES = new Map([["got_up", "got up after"], ["motionless", "motionless after"]]);

const readingsOf = (name, view, count) => traceMeans(name, view, count).map((mean) => mean * TRACES[name].scale);
const outcomeOf = ({ outcome, after_s }) => outcome && `${OUTCOMES.get(outcome) ?? outcome} ${duration(after_s)}`;
const hasAny = (name, timeline) => timeline.spans[name]?.least.some(Boolean) ?? false;

/** The steps a minute in each bin. */
function paceOf(view, count) {
  const { segments, spans: { steps } } = view.timeline;
  const pace = meansOf(segments, segments.label, view, count).map((label) => label * 0);
  eachBin(steps, view, count, (row, bin, share) => {
    pace[bin] += (60 * share * steps.least[row]) / (steps.end[row] - steps.start[row]);
  });
  return pace;
}

function showActivities(view) {
  const ranked = [...secondsByLabel(view)].sort((a, b) => b[1] - a[1]);
  const allSeconds = ranked.reduce((sum, [, seconds]) => sum + seconds, 0);
  byId("activities").replaceChildren(...ranked.map(([index, seconds]) => {
    const style = { width: `${(100 * seconds) / ranked[0][1]}%`, background: colourOf(labels[index]) };
    const cells = [named(labels[index]), [element("div", { className: "share", style })], [duration(seconds)], [`${whole((100 * seconds) / allSeconds)} %`]];
    return element("tr", {}, ...cells.map((cell) => element("td", {}, ...cell)));
  }));
}

/** The steps of a pause are not those of its trip, so a whole trip has its own count. */
const tripCount = (name) => (trip) => bounded(trip.isCut ? totalOf(name, trip) : exactly(trip[name]));

const WEARABLE = {
  className: "of-wearable",

  figures(view, { trips, marks }) {
    const { timeline } = view;
    // An older box's journal has 0 for every count, and nothing else that marks it as a box's.
    const counts = !(timeline.spans.steps && !hasAny("steps", timeline) && timeline.trips.start.length);
    return {
      Recorded: duration([...secondsByLabel(view).values()].reduce(add, 0)),
      Steps: counts && bounded(totalOf("steps", view), inWords("")),
      "Floors climbed": counts && bounded(totalOf("floors", view), inWords("")),
      Trips: whole(trips.length),
      "GPS distance": hasAny("distance", timeline) && distance(totalOf("distance", view)),
      Falls: timeline.falls.start.length > 0 && whole(marks.length),
    };
  },

  showLists(view, { trips, marks }) {
    showActivities(view);
    showTrips(view, trips, "None. A trip is at least a minute of travel.", [
      ["Steps", tripCount("steps")],
      ["Floors", tripCount("floors")],
    ]);
    showList("fall-list", view, marks, "None in this period.", [
      ["Impact", (fall) => recordButton(view, fall)],
      ["Afterwards", (fall) => outcomeOf(fall) ?? "not known", "words"],
      ["Confidence", ({ confidence }) => bounded(exactly(confidence))],
    ]);
  },

  showCharts(view) {
    const { traces } = view.timeline;
    const showTrace = (id, valuesIn, kind) => {
      const range = drawTrace(byId(id), valuesIn, kind);
      captionOf(id).textContent = range ? `${range.map(whole).join(" to ")} ${kind.unit}` : "not measured";
    };
    for (const [name, kind] of Object.entries(TRACES)) {
      if (offer(name, hasValues(traces[name]))) showTrace(name, (count) => readingsOf(name, view, count), kind);
    }
    if (offer("steps", !traces.start.length && hasAny("steps", view.timeline))) {
      showTrace("steps", (count) => paceOf(view, count), { unit: "a minute", leastSpan: 10, fromZero: true });
    }
    for (const [name, trace] of Object.entries(TRACE_OF_SENSOR)) {
      if (!offer(name, hasValues(traces[trace]))) continue;
      const [percent] = traceMeans(name, view, 1);
      captionOf(name).textContent = Number.isNaN(percent) ? "" : `slept ${whole(100 - percent)} % of the time`;
      drawAwake(byId(name), view);
    }
  },

  keys: () => [],

  /** In words, for the readout. */
  read(second) {
    const asleep = Object.keys(TRACE_OF_SENSOR).filter((name) => byId(name).offsetWidth && traceMeans(name, second, 1)[0] < 50);
    return [
      ...marksOf(second).map((fall) => ["fall", outcomeOf(fall)].filter(Boolean).join(", ")),
      ...tracesInWords(Object.keys(TRACES), second),
      ...asleep.map((name) => `${name} asleep`),
    ];
  },

  sumUp(day) {
    const falls = marksOf(day).length;
    const steps = hasAny("steps", day.timeline) ? bounded(totalOf("steps", day), { unit: "steps" }) : "";
    return falls ? [badge("fall"), `${whole(falls)} ${falls > 1 ? "falls" : "fall"}`] : [steps];
  },
};

function tracesInWords(names, second) {
  return names.flatMap((name) => {
    const [value] = readingsOf(name, second, 1);
    return Number.isNaN(value) ? [] : `${whole(value)} ${TRACES[name].unit}`;
  });
}
