// The marks of moments: a box's incidents, and a wearer's falls.

// A letter as well as a colour, for readers who cannot tell colours apart.
const MARKS = new Map(Object.entries({
  braking: ["B", "#d63a3a"], acceleration: ["A", "#b85c00"], cornering: ["C", "#7b4fc4"],
  harsh: ["H", "#c2399b"], bump: ["J", "#66748a"], fall: ["F", "#d63a3a"],
}));
const MARK_RADIUS = 8;
const MARK_PX = 2 * MARK_RADIUS + 1;

const markOf = (kind) => MARKS.get(kind) ?? MARKS.get("harsh");
const kindInWords = (kind) => (kind === "bump" ? "bump (jolt)" : kind);
const badge = (kind) => element("span", { className: "badge", style: { background: markOf(kind)[1] } }, markOf(kind)[0]);
const badged = (kind) => [badge(kind), kindInWords(kind)];
const kindsOf = (marks) => [...new Set(marks.map(({ kind }) => kind))].sort();

function marksOf(view) {
  if (view.timeline.isBox) return rowsOf("incidents", view);
  return rowsOf("falls", view).map((fall) => ({ ...fall, kind: "fall" }));
}

function drawDot(pen, kind, x, y, radius) {
  pen.fillStyle = markOf(kind)[1];
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

/** The line from a mark to the point that it stands for. */
function drawLeader(pen, kind, place, point) {
  Object.assign(pen, { strokeStyle: markOf(kind)[1], lineWidth: 1 });
  pen.beginPath();
  pen.moveTo(...place);
  pen.lineTo(...point);
  pen.stroke();
}

function drawMark(pen, kind, [x, y]) {
  drawDot(pen, kind, x, y, MARK_RADIUS);
  pen.save();
  Object.assign(pen, { fillStyle: "#fff", font: "bold 11px system-ui, sans-serif", textAlign: "center" });
  pen.fillText(markOf(kind)[0], x, y + 0.5);
  pen.restore();
}

/** Each mark's `x`, as near to its time as its neighbours allow; null if they are too many. */
function spread(marks, view, width) {
  if (2 * marks.length * MARK_PX > width) return null;
  const groups = [];
  for (const { start } of marks) {
    let group = { count: 1, sum: xOf(Math.max(start, view.start), view, width) };
    for (;;) {
      const length = group.count * MARK_PX;
      group.left = Math.min(Math.max(group.sum / group.count - length / 2, 0), width - length);
      const last = groups.at(-1);
      if (!last || last.left + last.count * MARK_PX <= group.left) break;
      group = { count: group.count + last.count, sum: group.sum + groups.pop().sum };
    }
    groups.push(group);
  }
  return groups.flatMap(({ left, count }) => Array.from({ length: count }, (_, index) => left + (index + 0.5) * MARK_PX));
}

/** Where they are too many for letters, each kind gets a row of ticks. */
function drawMarks(canvas, marks, view) {
  const { pen, width, height } = blank(canvas);
  const [places, kinds] = [spread(marks, view, width), kindsOf(marks)];
  const rowPx = height / kinds.length;
  marks.forEach(({ kind, start }, index) => {
    const x = xOf(Math.max(start, view.start), view, width);
    if (places) {
      drawLeader(pen, kind, [places[index], 2 * MARK_RADIUS], [x, height]);
      drawMark(pen, kind, [places[index], MARK_RADIUS]);
    } else {
      pen.fillStyle = markOf(kind)[1];
      pen.fillRect(Math.round(x) - 1, kinds.indexOf(kind) * rowPx, 2, Math.max(1, rowPx - 1));
    }
  });
}
