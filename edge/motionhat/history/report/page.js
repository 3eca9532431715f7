// The page: one view, and everything that shows or changes it.

const SHORTEST_VIEW_S = 20;
const MOST_DAYS_DRAWN = 92;

const { timelines: packedTimelines, labels, reasons, words } = JSON.parse(byId("data").textContent);
const timelines = packedTimelines.map(unpackTimeline);
const periods = timelines.flatMap((timeline, index) => {
  const days = timeline.dated ? daysOf(timeline) : [];
  const run = timelines.length > 1 ? `Run ${index + 1}: ` : "";
  const all = run ? `${run}${timeline.dated ? "all" : "no date"}` : "Everything";
  timeline.days = days.length > 1 ? days : [];
  return [{ ...timeline.all, title: all }, ...timeline.days.map((day) => ({ ...day, title: run + DAY.format(day.start * 1000) }))];
});
// The view, and the trips and records that reach into it.
let view, records;

const deviceOf = ({ timeline }) => (timeline.isBox ? BOX : WEARABLE);

function within({ timeline, start, end }) {
  start = Math.max(start, timeline.start);
  return { timeline, start, end: Math.max(Math.min(end, timeline.end), start + 1) };
}

function show(stretch) {
  const changesTimeline = stretch.timeline !== view?.timeline;
  view = within(stretch);
  records = { trips: rowsOf("trips", view), stops: rowsOf("stops", view), legs: rowsOf("legs", view), marks: marksOf(view) };
  const device = deviceOf(view);
  byId("report").className = device.className;
  byId("shown").textContent = describe(view);
  byId("fall-card").hidden = !view.timeline.falls.start.length;
  showControls();
  showFigures(device.figures(view, records));
  device.showLists(view, records);
  const keys = [...kindsOf(records.marks).map(badged), ...device.keys(view, records)];
  byId("legend").replaceChildren(...keys.map((key) => element("span", {}, ...key)));
  readOut(null);
  if (changesTimeline) showDays();
  showCharts();
  if (changesTimeline) drawDays();
}

/** Moves the view without changing its length at either end of the timeline. */
function showAround(middle, length) {
  const { timeline } = view;
  length = Math.round(Math.max(length, SHORTEST_VIEW_S));
  const start = Math.max(timeline.start, Math.min(Math.round(middle - length / 2), timeline.end - length));
  show({ timeline, start, end: start + length });
}

/** The button that was pressed may be gone, and the charts are what it changed. */
function goToCharts() {
  byId("charts").focus({ preventScroll: true });
  byId("shown").scrollIntoView({ block: "nearest" });
}

/** A button that was truly disabled would lose the focus. */
function showControls() {
  const isShown = (period) => Object.entries(within(period)).every(([key, value]) => view[key] === value);
  const [isFirst, isLast] = [view.start <= view.timeline.start, view.end >= view.timeline.end];
  const useless = { earlier: isFirst, later: isLast, out: isFirst && isLast, in: view.end - view.start <= SHORTEST_VIEW_S };
  byId("period").selectedIndex = 1 + periods.findIndex(isShown);
  for (const [id, isUseless] of Object.entries(useless)) byId(id).ariaDisabled = isUseless;
}

/** A figure that is false is one that the timeline does not have. */
function showFigures(figures) {
  const present = Object.entries(figures).filter(([, value]) => value);
  byId("totals").replaceChildren(...present.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));
}

const drawnDays = () => view.timeline.days.slice(-MOST_DAYS_DRAWN);

function showDays() {
  const [days, { length }] = [drawnDays(), view.timeline.days];
  byId("calendar").hidden = !length;
  byId("days-note").textContent = length > days.length ? `The last ${days.length} of ${whole(length)}. The timeline's menu has them all.` : "";
  byId("days").replaceChildren(...days.map((day) => {
    const onclick = () => {
      show(day);
      goToCharts();
    };
    const [date, sum] = [[DAY.format(day.start * 1000)], deviceOf(day).sumUp(within(day))].map((parts) => element("span", {}, ...parts));
    return element("button", { onclick }, date, element("canvas", {}), sum);
  }));
}

function drawDays() {
  const canvases = byId("days").querySelectorAll("canvas");
  drawnDays().forEach((day, index) => drawActivities(canvases[index], day, labels));
}

function showCharts() {
  const { incidents, falls } = view.timeline;
  if (offer("marks", incidents.start.length + falls.start.length > 0)) drawMarks(byId("marks"), records.marks, view);
  drawActivities(byId("activity"), view, labels);
  deviceOf(view).showCharts(view, records);
  drawAxis(byId("axis"), view);
}

function redraw() {
  showCharts();
  drawDays();
}

/** A script cannot measure the paper, so the page takes a width of its own and is drawn at that. */
function setPrinting(isOn) {
  if (isOn === isPrinting()) return;
  document.documentElement.classList.toggle("printing", isOn);
  fitListsToMedium();
  redraw();
}

function start() {
  // A copy that a browser saved holds what was shown then, so each start begins from the layout.
  // That is text, which every way of saving keeps as it is.
  byId("report").innerHTML = byId("layout").textContent;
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
  followKeys(byId("charts"));
  byId("why").hidden = !reasons.length;
  window.addEventListener("resize", redraw);
  window.addEventListener("beforeprint", () => setPrinting(true));
  window.addEventListener("afterprint", () => setPrinting(false));
  matchMedia("print").addEventListener("change", ({ matches }) => setPrinting(matches));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  show((timelines.findLast(({ dated }) => dated) ?? timelines.at(-1)).all);
  setPrinting(matchMedia("print").matches);
}

start();
