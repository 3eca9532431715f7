// Lists of trips and records: a page at a time on a screen, and whole on paper.

const PAGE_ROWS = 20;
const MOST_PRINTED_ROWS = 2000;

const note = (text) => element("p", { className: "quiet" }, text);

/** Each column is a title, a function of the row, and its classes. One with no values is left out. */
function tableOf(rows, allColumns) {
  const columns = allColumns
    .map(([title, cell, className = ""]) => ({ title, className, cells: rows.map((row) => cell(row) ?? NONE) }))
    .filter(({ cells }) => cells.some((cell) => cell !== NONE));
  const line = (tag, content) => element("tr", {}, ...columns.map((column) => {
    const cell = element(tag, { className: column.className }, ...[content(column)].flat());
    cell.dataset.title = column.title;
    return cell;
  }));
  const body = rows.map((_, index) => line("td", ({ cells }) => cells[index]));
  return element("table", {}, element("thead", {}, line("th", ({ title }) => title)), element("tbody", {}, ...body));
}

/** A menu of the pages, by their first row's time, between buttons for the last and the next. */
function pagerOf(rows, view, showPage) {
  const menu = element("select", { ariaLabel: "Page" });
  for (let first = 0; first < rows.length; first += PAGE_ROWS) {
    const range = `${whole(first + 1)}\u2013${whole(Math.min(first + PAGE_ROWS, rows.length))}`;
    menu.append(element("option", {}, `${range}: ${moment(view, rows[first].start)}`));
  }
  const turn = (pages) => {
    menu.selectedIndex = Math.min(Math.max(menu.selectedIndex + pages, 0), menu.length - 1);
    [back.ariaDisabled, on.ariaDisabled] = [menu.selectedIndex === 0, menu.selectedIndex === menu.length - 1];
    showPage(menu.selectedIndex * PAGE_ROWS);
  };
  const back = element("button", { ariaLabel: "Earlier rows", ariaDisabled: true, onclick: () => turn(-1) }, "\u2039");
  const on = element("button", { ariaLabel: "Later rows", onclick: () => turn(1) }, "\u203a");
  menu.onchange = () => turn(0);
  return element("div", { className: "pager" }, back, menu, on, note(`of ${whole(rows.length)}`));
}

function showList(id, view, rows, whenEmpty, columns) {
  if (!rows.length) return byId(id).replaceChildren(note(whenEmpty));
  const page = element("div", {});
  const showPage = (first) => page.replaceChildren(tableOf(rows.slice(first, first + PAGE_ROWS), columns));
  showPage(0);
  if (rows.length <= PAGE_ROWS) return byId(id).replaceChildren(page);
  const paper = element("div", { className: "on-paper" });
  paper.fill = () => {
    const rest = `The first ${whole(MOST_PRINTED_ROWS)} of ${whole(rows.length)}. To print later ones, choose a shorter period.`;
    paper.append(note(rows.length > MOST_PRINTED_ROWS ? rest : ""), tableOf(rows.slice(0, MOST_PRINTED_ROWS), columns));
  };
  byId(id).replaceChildren(element("div", { className: "on-screen" }, pagerOf(rows, view, showPage), page), paper);
}

function fitListsToMedium() {
  for (const paper of document.querySelectorAll(".on-paper")) {
    paper.replaceChildren();
    if (isPrinting()) paper.fill();
  }
}

/** A button that bears the start of a trip or a record, and shows it with `margin` seconds around. */
function zoomButton(view, { start, end }, margin, withSeconds) {
  const onclick = () => {
    showAround((start + end) / 2, end - start + 2 * margin);
    goToCharts();
  };
  return element("button", { onclick, title: "Show this in the charts" }, moment(view, start, withSeconds));
}

const recordButton = (view, record) => zoomButton(view, record, 45, true);

function modeOf({ mode, vehicle_family }) {
  const family = element("span", { className: "family" });
  if (vehicle_family) family.dataset.name = vehicle_family;
  return [...named(mode), family];
}

/** `columns` follow those that every trip has. Their functions get a trip that is also a view. */
function showTrips(view, trips, whenEmpty, columns) {
  showList("trips", view, trips.map((trip) => ({ ...trip, timeline: view.timeline })), whenEmpty, [
    ["Start", (trip) => zoomButton(view, trip, 0.05 * (trip.end - trip.start))],
    ["End", (trip) => endOf(view, trip), "words"],
    [view.timeline.isBox ? "Vehicle" : "Mode", modeOf, "words"],
    ["Time", (trip) => duration(trip.end - trip.start)],
    ["km", (trip) => km(totalOf("distance", trip))],
    ["Stops", (trip) => whole(trip.stops)],
    ...columns,
  ]);
}
