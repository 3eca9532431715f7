// A box's route, drawn from its own positions with no map behind it.

const METRES_A_DEGREE = 111195;
// Fixes are 5 s apart while the vehicle moves.
const LONGEST_FIX_GAP_S = 12;
const STOP_RADIUS = 4.5;

const isPlaced = ({ lat }) => lat !== null;
const around = ([x, y], radius) => [x - radius, y - radius, 2 * radius, 2 * radius];
const towards = ([x, y], turns, px) => [x + px * Math.cos(2 * Math.PI * turns), y + px * Math.sin(2 * Math.PI * turns)];

/** Gives each of `places` a `point` such that all fit in, and returns the metres in a pixel. */
function project(places, width, height) {
  const MARGIN_PX = 34;
  const LEAST_SPAN_M = 200;
  const [{ lat: lat0, lon: lon0 }] = places;
  const [low, high] = [[0, 0], [0, 0]];
  const offsets = places.map(({ lat, lon }) => [
    (((lon - lon0 + 540) % 360) - 180) * Math.cos((lat0 * Math.PI) / 180) * METRES_A_DEGREE,
    (lat0 - lat) * METRES_A_DEGREE,
  ]);
  for (const offset of offsets) {
    offset.forEach((metres, axis) => {
      low[axis] = Math.min(low[axis], metres);
      high[axis] = Math.max(high[axis], metres);
    });
  }
  const size = [width, height];
  const perPixel = Math.max(...size.map((px, axis) => Math.max(high[axis] - low[axis], LEAST_SPAN_M) / (px - 2 * MARGIN_PX)));
  places.forEach((place, index) => {
    place.point = offsets[index].map((metres, axis) => size[axis] / 2 + (metres - (low[axis] + high[axis]) / 2) / perPixel);
  });
  return perPixel;
}

/** A line is driven many times, and what has been drawn at a place need not be drawn again. */
function firstAtEachPlace(items, whatOf) {
  const seen = new Set();
  return items.filter((item) => {
    const key = `${whatOf(item)},${item.point[0] >> 2},${item.point[1] >> 2}`;
    return !seen.has(key) && seen.add(key);
  });
}

function showRoute(view, { legs, stops, marks }) {
  const fixes = rowsOf("fixes", view).map((fix) => ({ ...fix, start: fix.end }));
  const arrivals = legs.filter(({ end }) => end <= view.end).map((leg) => ({ ...leg, start: leg.end }));
  const [halts, incidents] = [[...arrivals, ...stops].filter(isPlaced), marks.filter(isPlaced)];
  const places = [...fixes, ...halts, ...incidents];
  byId("route-card").hidden = !places.length;
  if (!places.length) return;
  byId("route-note").textContent = fixes.length ? "A dashed line is a stretch without GPS." : "Straight lines join the stops.";
  const { pen, width, height } = blank(byId("route"));
  const { color: ink, backgroundColor: ground } = getComputedStyle(byId("route"));
  const [perPixel, room] = [project(places, width, height), new Room(width, height)];
  const apart = firstAtEachPlace(incidents, ({ kind }) => kind);
  const isCrowded = apart.length * MARK_PX > width;
  // Without fixes, incidents would give each run of a leg its own zigzag.
  const line = drawLine(pen, fixes.length ? places : halts, legs, fixes.length ? LONGEST_FIX_GAP_S : Infinity);
  drawScale(pen, room, perPixel, ink);
  const rings = firstAtEachPlace(halts, () => "").filter(({ point }) => room.takeIfFree(around(point, STOP_RADIUS)));
  (isCrowded ? drawIncidentDots : drawIncidentMarks)(pen, room, apart);
  Object.assign(pen, { fillStyle: ground, strokeStyle: ink, lineWidth: 2 });
  for (const { point } of rings) {
    pen.beginPath();
    pen.arc(...point, STOP_RADIUS, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  pen.fillStyle = ink;
  drawNames(pen, room, halts, line);
}

/** Where it was driven more than once, the latest run lies on top. Returns points along it. */
function drawLine(pen, places, legs, longestGap) {
  const STEP_PX = 6;
  const path = [...places].sort((a, b) => a.start - b.start);
  let at = 0;
  const lines = path.slice(1).map((to, index) => {
    while (at < legs.length - 1 && legs[at].end + LONGEST_FIX_GAP_S / 3 < to.start) at++;
    const from = path[index];
    return { from: from.point, point: to.point, colour: comfortColour(legs[at]), isBlind: to.start - from.start > longestGap };
  });
  const along = [];
  pen.lineCap = "round";
  for (const line of firstAtEachPlace(lines.reverse(), ({ from }) => `${from[0] >> 2},${from[1] >> 2}`).reverse()) {
    pen.setLineDash(line.isBlind ? [2, 7] : []);
    Object.assign(pen, { strokeStyle: line.colour, lineWidth: line.isBlind ? 3 : 4 });
    pen.beginPath();
    pen.moveTo(...line.from);
    pen.lineTo(...line.point);
    pen.stroke();
    const count = Math.ceil(Math.hypot(line.point[0] - line.from[0], line.point[1] - line.from[1]) / STEP_PX);
    for (let step = 0; step < count; step++) along.push(line.from.map((px, axis) => px + ((line.point[axis] - px) * step) / count));
  }
  pen.setLineDash([]);
  return along;
}

function drawScale(pen, room, perPixel, ink) {
  const LONGEST_PX = 100;
  const longest = LONGEST_PX * perPixel;
  const metres = [1, 2, 5].map((digit) => digit * 10 ** Math.floor(Math.log10(longest))).findLast((each) => each <= longest);
  pen.fillStyle = ink;
  pen.fillRect(10, room.height - 9, metres / perPixel, 2);
  pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 10, room.height - 18);
  room.take([0, room.height - 26, 10 + LONGEST_PX, 26]);
}

/** Each at its place, or else at the nearest that is free. Lines come first, so that they cross no mark. */
function drawIncidentMarks(pen, room, incidents) {
  const [RINGS, WAYS] = [8, 12];
  const placed = incidents.map(({ kind, point }) => {
    const rings = Array.from({ length: RINGS * WAYS }, (_, index) => towards(point, index / WAYS, MARK_PX * (1 + Math.floor(index / WAYS))));
    return [kind, [point, ...rings].find((each) => room.takeIfFree(around(each, MARK_RADIUS))) ?? point, point];
  });
  for (const mark of placed) drawLeader(pen, ...mark);
  for (const [kind, place] of placed) drawMark(pen, kind, place);
}

/** Each kind lies a little to its own side, so that none hides another at the same place. */
function drawIncidentDots(pen, room, incidents) {
  const [RADIUS, ASIDE_PX] = [2, 7];
  const kinds = kindsOf(incidents);
  for (const { kind, point } of incidents) {
    const place = towards(point, kinds.indexOf(kind) / kinds.length, kinds.length > 1 ? ASIDE_PX : 0);
    room.take(around(place, RADIUS));
    drawDot(pen, kind, ...place, RADIUS);
  }
}

/** Each name once, on a side of its stop where it covers nothing, or else only the line. */
function drawNames(pen, room, halts, line) {
  const HEIGHT_PX = 14;
  const isOffLine = ([left, top, width, height]) => !line.some(([x, y]) => x > left && x < left + width && y > top && y < top + height);
  for (const { name, point } of new Map(halts.filter(({ name }) => name).map((each) => [each.name, each])).values()) {
    const text = shortened(name);
    const length = pen.measureText(text).width;
    const [right, left, middle] = [9, -9 - length, -length / 2];
    const sides = [[right, 2], [right, -16], [left, 2], [left, -16], [middle, 9], [middle, -23], [right + 8, -7], [left - 8, -7], [middle, 14], [middle, -28]];
    const boxes = sides.map(([x, y]) => [point[0] + x, point[1] + y, length, HEIGHT_PX]);
    const box = boxes.find((each) => isOffLine(each) && room.takeIfFree(each)) ?? boxes.find((each) => room.takeIfFree(each));
    if (box) drawLabel(pen, text, box[0], box[1] + HEIGHT_PX / 2);
  }
}
