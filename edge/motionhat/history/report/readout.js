// The moment that is read out, and the pointer and keys that choose it.

const POINTER_HINT = "Point at a moment to read it; drag across to zoom.";
const KEY_HINT = "\u2190 \u2192 read a moment; Page Up and Page Down go from change to change; + and \u2212 zoom.";
// The second that is read out, or null.
let reading = null;

/** With null, the readout says how to use it. */
function readOut(time) {
  reading = time === null ? null : Math.min(Math.max(Math.floor(time), view.start), view.end - 1);
  const [charts, cursor] = [byId("charts"), byId("cursor")];
  const text = reading === null ? (charts.matches(":focus-visible") ? KEY_HINT : POINTER_HINT) : secondInWords(reading);
  byId("readout").textContent = text;
  byId("why").replaceChildren(...(reading === null ? [] : reasonAt(reading)).map((line) => element("div", {}, line)));
  Object.assign(charts, { ariaValueMin: view.start, ariaValueMax: view.end - 1, ariaValueNow: reading ?? view.start, ariaValueText: text });
  cursor.hidden = reading === null;
  if (reading !== null) Object.assign(cursor.style, { left: `${xOf(reading, view, 100)}%`, width: `${100 / (view.end - view.start)}%` });
}

function secondInWords(start) {
  const second = { timeline: view.timeline, start, end: start + 1 };
  const [label] = secondsByLabel(second).keys();
  const doing = label === undefined ? "no activity recorded" : nameOf(labels[label]);
  return [moment(view, start, true), doing, ...deviceOf(view).read(second)].join(" \u00b7 ");
}

/** A long recording keeps the reasons of only some seconds, so the line names its own. */
function reasonAt(time) {
  const [second, states, features] = reasons.findLast(([t]) => t <= time) ?? [0, []];
  if (!states.length) return [];
  const list = (pairs) => pairs.map(([word, nats]) => `${nameOf(words[word])} ${nats > 0 ? "+" : ""}${nats.toFixed(1)}`);
  const lines = [`Evidence at ${moment(view, second, true)}, in nats: ${list(states).join(", ")}`];
  return features.length ? [...lines, `Weighed most for it: ${list(features).join("; ")}`] : lines;
}

/** A mark can be far shorter than a pixel, so the pointer catches on one that is near. */
function markNear(x, width, isOverMarks) {
  const LINE_PX = 3;
  const { marks } = records;
  const places = spread(marks, view, width);
  if (!places && !isOverMarks) return undefined;
  const away = (mark, index) => Math.abs(x - (isOverMarks && places ? places[index] : xOf(mark.start, view, width)));
  const distances = marks.map(away);
  const least = distances.reduce((a, b) => Math.min(a, b), isOverMarks ? MARK_RADIUS : LINE_PX);
  return marks[distances.indexOf(least)];
}

function followPointer(charts) {
  const LEAST_DRAG_PX = 12;
  const pointerX = (event) => Math.min(Math.max(event.clientX - charts.getBoundingClientRect().left, 0), charts.clientWidth - 1);
  const timeAt = (x) => view.start + (x / charts.clientWidth) * (view.end - view.start);
  let pressedX = null;
  charts.onpointermove = (event) => {
    const x = pointerX(event);
    const { top, bottom } = byId("marks").getBoundingClientRect();
    readOut(markNear(x, charts.clientWidth, event.clientY >= top && event.clientY < bottom)?.start ?? timeAt(x));
    const dragged = Math.abs(x - (pressedX ?? x));
    if (dragged >= LEAST_DRAG_PX) Object.assign(byId("cursor").style, { left: `${Math.min(x, pressedX)}px`, width: `${dragged}px` });
  };
  charts.onpointerdown = (event) => {
    if (event.button) return;
    pressedX = pointerX(event);
    charts.setPointerCapture(event.pointerId);
    charts.onpointermove(event);
  };
  charts.onpointerup = (event) => {
    const [from, to] = [pressedX ?? pointerX(event), pointerX(event)];
    pressedX = null;
    if (Math.abs(to - from) >= LEAST_DRAG_PX) showAround(timeAt((from + to) / 2), Math.abs(timeAt(to) - timeAt(from)));
  };
  charts.onpointercancel = () => (pressedX = null);
}

/** The nearest of `times` that lies from the reading in the direction of `limit`, or else `limit`. */
function nextOf(times, limit) {
  const from = reading ?? (limit > view.start ? view.start - 1 : view.end);
  return times.reduce((best, time) => ((time - from) * (best - time) > 0 ? time : best), limit);
}

function followKeys(charts) {
  const STEPS_ACROSS = 100;
  const marks = () => records.marks.map(({ start }) => start);
  const changes = () => [...marks(), ...rowsOf("segments", view).map(({ start }) => start)];
  // An arrow stops at a mark, which it would otherwise step over.
  const step = (way) => {
    if (reading === null) return way > 0 ? view.start : view.end;
    return nextOf(marks(), reading + way * Math.ceil((view.end - view.start) / STEPS_ACROSS));
  };
  const zoom = (scale) => {
    const kept = reading;
    showAround(kept ?? (view.start + view.end) / 2, (view.end - view.start) * scale);
    return kept;
  };
  const keys = new Map(Object.entries({
    ArrowRight: () => step(1),
    ArrowLeft: () => step(-1),
    PageDown: () => nextOf(changes(), view.end),
    PageUp: () => nextOf(changes(), view.start),
    Home: () => view.start,
    End: () => view.end,
    Escape: () => null,
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
  }));
  charts.onkeydown = (event) => {
    if (!keys.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    readOut(keys.get(event.key)());
  };
  charts.onfocus = charts.onblur = () => reading === null && readOut(null);
}
