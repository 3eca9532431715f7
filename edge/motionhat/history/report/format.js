// Times, numbers and colours as the reader sees them.

const COLOURS = new Map(Object.entries({
  still: "#b4bdc9", sitting: "#9aa7b8", standing: "#c9c0a8", lying: "#78869b", unknown: "#5d6168",
  walking: "#3aa76d", running: "#e0523f", jumping: "#f08fb0", cycling: "#f0a92e",
  stairs_up: "#14705c", stairs_down: "#9ad18b", elevator_up: "#7b4fc4", elevator_down: "#c0a2ee",
  vehicle: "#3f7fd6", car: "#27539b", bus: "#35b3d8", tram: "#8cc4f5", train: "#4a49b8", subway: "#136d8c",
}));
const TAUGHT_COLOURS = ["#c2399b", "#a5652a", "#b5b520", "#ff7a33", "#8a2b4e", "#1fc7b0"];

const DAY = new Intl.DateTimeFormat(undefined, { weekday: "short", day: "numeric", month: "short" });
const DATE = new Intl.DateTimeFormat(undefined, { day: "numeric", month: "short" });
const FULL = new Intl.DateTimeFormat(undefined, {
  day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit",
  hourCycle: "h23", timeZoneName: "short",
});

const NUMBER = new Intl.NumberFormat();

const twoDigits = (value) => String(value).padStart(2, "0");
const whole = (value) => NUMBER.format(Math.round(value) || 0);
const nameOf = (label) => label.replaceAll("_", " ");

const shortened = (name) => (name.length > 24 ? `${name.slice(0, 23)}\u2026` : name);
const NONE = "\u2013";
const IN_WORDS = ["at least ", "at most "];
const IN_SIGNS = ["\u2265\u00a0", "\u2264\u00a0"];
const DECIMALS = [0, 1, 2].map((digits) => new Intl.NumberFormat(undefined, { minimumFractionDigits: digits }));

/** The figure, if both bounds round to it. Else one bound, rounded so that it stays true. */
function bounded({ low, high }, { digits = 0, unit = "", prefixes = IN_SIGNS } = {}) {
  const NOISE = 1e-7;
  const steps = 10 ** digits;
  const figure = (value) => DECIMALS[digits].format(value) + (unit && ` ${unit}`);
  const [least, most] = [Math.floor(low * steps + NOISE) / steps, Math.ceil(high * steps - NOISE) / steps];
  if (low.toFixed(digits) === high.toFixed(digits)) return figure(Number(low.toFixed(digits)));
  if (least > 0) return prefixes[0] + figure(least);
  return most < Infinity ? prefixes[1] + figure(most) : NONE;
}

const inWords = (unit, digits = 0) => ({ unit, digits, prefixes: IN_WORDS });
const kmh = (mps, style) => bounded(converted(mps, (each) => 3.6 * each), style);
const km = (metres, style) => bounded(converted(metres, (each) => each / 1000), { digits: 1, ...style });

function distance(metres, prefixes = IN_WORDS) {
  return (metres.low || metres.high) < 1000 ? bounded(metres, { unit: "m", prefixes }) : km(metres, { unit: "km", prefixes });
}

function colourOf(label) {
  const sum = [...label].reduce((total, letter) => total + letter.codePointAt(0), 0);
  return COLOURS.get(label) ?? TAUGHT_COLOURS[sum % TAUGHT_COLOURS.length];
}

function inkOn(colour) {
  const [red, green, blue] = colour.match(/\w\w/g).map((hex) => parseInt(hex, 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 125 ? "#000" : "#fff";
}

function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  if (minutes < 10) return `${Math.floor(Math.round(seconds) / 60)} min ${Math.round(seconds) % 60} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${twoDigits(minutes % 60)} min`;
}

/** The time of day or, where there is no date, the time since the start. */
function clock(timeline, time, withSeconds) {
  const date = new Date(time * 1000);
  const seconds = `:${twoDigits(Math.floor(time) % 60)}`;
  if (!timeline.dated) return `${Math.floor(time / 3600)}:${twoDigits(Math.floor(time / 60) % 60)}${seconds}`;
  return `${twoDigits(date.getHours())}:${twoDigits(date.getMinutes())}${withSeconds ? seconds : ""}`;
}

function moment(view, time, withSeconds) {
  const needsDate = view.timeline.dated && midnight(view.start) !== midnight(view.end - 1);
  return (needsDate ? `${DATE.format(time * 1000)} ` : "") + clock(view.timeline, time, withSeconds);
}

/** With its date only if that is not the date of `start`. */
function endOf({ timeline }, { start, end }, withSeconds) {
  return moment({ timeline, start, end: end + 1 }, end, withSeconds);
}

function describe({ timeline, start, end }) {
  if (timeline.dated) return FULL.formatRange(start * 1000, end * 1000);
  return `${clock(timeline, start)} to ${clock(timeline, end)} from the start; the date is not known`;
}

/** Text is only ever added as text. */
function element(tag, properties, ...children) {
  const { style, ...others } = properties;
  const node = Object.assign(document.createElement(tag), others);
  Object.assign(node.style, style);
  node.append(...children);
  return node;
}

const byId = (id) => document.getElementById(id);
const swatch = (background) => element("span", { className: "swatch", style: { background } });
const named = (label) => [swatch(colourOf(label)), nameOf(label)];
