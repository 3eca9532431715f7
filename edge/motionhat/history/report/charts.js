// Drawing. Each column of pixels sums up its own time, so a month costs little more than a day.

const FONT = "12px system-ui, sans-serif";
// Chromium prints a canvas a little too small unless this is a power of two.
const PRINT_RATIO = 4;

const isPrinting = () => document.documentElement.classList.contains("printing");
const xOf = (time, view, width) => ((time - view.start) / (view.end - view.start)) * width;
const captionOf = (id) => byId(id).parentElement.querySelector("span");

/** Shows or hides a chart's figure, and returns whether it is shown. */
function offer(id, isPresent) {
  byId(id).parentElement.hidden = !isPresent;
  return isPresent;
}

/** Keeps the labels and marks of a canvas inside it and off each other. */
class Room {
  taken = [];

  constructor(width, height) {
    Object.assign(this, { width, height });
  }

  /** A box is its left, top, width and height. */
  take(box) {
    this.taken.push(box);
  }

  takeIfFree(box) {
    const [x, y, width, height] = box;
    const isInside = x >= 0 && y >= 0 && x + width <= this.width && y + height <= this.height;
    const isFree = isInside && !this.taken.some(([a, b, wide, high]) => x < a + wide && a < x + width && y < b + high && b < y + height);
    if (isFree) this.take(box);
    return isFree;
  }
}

/** With a rim in the colour of the ground, so that no line runs through it. */
function drawLabel(pen, text, x, y) {
  Object.assign(pen, { strokeStyle: getComputedStyle(pen.canvas).backgroundColor, lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function blank(canvas) {
  const [width, height] = [canvas.clientWidth || 1, canvas.clientHeight];
  const ratio = isPrinting() ? PRINT_RATIO : Math.ceil(window.devicePixelRatio);
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.fillStyle = pen.strokeStyle = getComputedStyle(canvas).color;
  Object.assign(pen, { font: FONT, textBaseline: "middle" });
  return { pen, width, height };
}

/** Where several rows share a column, each colour gets its part of the height. */
function drawShares({ pen, width, height }, table, view, colourIndexOf, colours) {
  const shares = colours.map(() => new Float32Array(width));
  eachBin(table, view, width, (row, x, share) => (shares[colourIndexOf(row)][x] += share));
  const filled = new Float32Array(width);
  shares.forEach((columns, index) => {
    pen.fillStyle = colours[index];
    pen.beginPath();
    columns.forEach((share, x) => {
      if (share) pen.rect(x, filled[x] * height, 1, share * height);
      filled[x] += share;
    });
    pen.fill();
  });
}

function drawActivities(canvas, view, labels) {
  const { pen, width, height } = blank(canvas);
  const segments = view.timeline.segments;
  drawShares({ pen, width, height }, segments, view, (row) => segments.label[row], labels.map(colourOf));
  pen.textAlign = "center";
  const scale = width / (view.end - view.start);
  eachOverlap(segments, view, (row, start, end) => {
    const [label, room] = [labels[segments.label[row]], (end - start) * scale - 6];
    if (room < 15 || room < pen.measureText(nameOf(label)).width) return;
    pen.fillStyle = inkOn(colourOf(label));
    pen.fillText(nameOf(label), ((start + end) / 2 - view.start) * scale, height / 2);
  });
}

/** Returns the range of `valuesIn(bins)`, or null if there are none. `leastSpan` keeps noise flat. */
function drawTrace(canvas, valuesIn, { leastSpan, fromZero }) {
  const { pen, width, height } = blank(canvas);
  const means = valuesIn(width);
  const known = means.filter((mean) => !Number.isNaN(mean));
  if (!known.length) return null;
  const [low, high] = [fromZero ? 0 : Math.min(...known), Math.max(...known)];
  const y = (value) => height - 2 - ((value - low) / Math.max(high - low, leastSpan)) * (height - 6);
  drawArea(pen, means, y, height);
  return [low, high];
}

/** As one path, since separate columns print with seams. */
function fillColumns(pen, values, y, height, alpha) {
  pen.globalAlpha = alpha;
  pen.beginPath();
  values.forEach((value, x) => pen.rect(x, y(value), 1, height - y(value)));
  pen.fill();
  pen.globalAlpha = 1;
}

function drawArea(pen, means, y, height) {
  fillColumns(pen, means, y, height, 0.2);
  pen.lineWidth = 1.25;
  pen.lineJoin = "round";
  pen.beginPath();
  means.forEach((mean, x) => {
    if (Number.isNaN(means[x - 1] ?? NaN)) pen.moveTo(x, y(mean));
    pen.lineTo(x + 1, y(mean));
  });
  pen.stroke();
}

function drawAwake(canvas, view) {
  const { pen, width, height } = blank(canvas);
  fillColumns(pen, traceMeans(canvas.id, view, width), (percent) => height * (1 - percent / 100), height, 1);
}

/** Round times that are at least `leastStep` seconds apart, with their captions. */
function ticksOf(view, leastStep) {
  const { timeline, start, end } = view;
  const steps = [5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((each) => each >= leastStep) ?? Math.ceil(leastStep / 86400) * 86400;
  const ticks = [];
  if (!timeline.dated) {
    for (let time = Math.ceil(start / step) * step; time < end; time += step) ticks.push(time);
    return ticks.map((time) => [time, clock(timeline, time)]);
  }
  // Counting on the wall clock keeps the ticks round across a change to summer time.
  const first = new Date(start * 1000);
  for (let offset = 0, time = -Infinity; time < end; offset += step) {
    time = new Date(first.getFullYear(), first.getMonth(), first.getDate(), 0, 0, offset) / 1000;
    if (time >= start && time < end && !ticks.includes(time)) ticks.push(time);
  }
  const caption = (time) => (time === midnight(time) ? DATE.format(time * 1000) : clock(timeline, time, step < 60));
  return ticks.map((time) => [time, caption(time)]);
}

function drawAxis(axis, view) {
  const TICK_PX = 76;
  const secondsPerPixel = (view.end - view.start) / (axis.clientWidth || 1);
  const ticks = ticksOf(view, TICK_PX * secondsPerPixel)
    .filter(([time]) => (view.end - time) / secondsPerPixel > 0.9 * TICK_PX)
    .map(([time, caption]) => element("span", { style: { left: `${xOf(time, view, 100)}%` } }, caption));
  axis.replaceChildren(...ticks);
}
