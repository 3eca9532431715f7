"""Reads the report's page as its reader sees it."""

import math
import re

_TOTALS = """return arguments[0].map(([start, end]) => {
    show({timeline: view.timeline, start, end});
    const figures = [...document.querySelectorAll("#totals div")];
    return Object.fromEntries(figures.map((each) => [...each.children].map((e) => e.textContent)));
})"""
# Draws the page again, and notes the box of each text and each lettered mark on a canvas.
_DRAWN = """const drawn = {}, pen = CanvasRenderingContext2D.prototype, {fillText} = pen;
pen.fillText = function (text, x, y) {
    const size = this.measureText(text), scale = this.canvas.clientWidth / this.canvas.width;
    const [left, up, right, down] = /^[A-Z]$/.test(text) ? [7.9, 8.4, 7.9, 7.4] :
        ["Left", "Ascent", "Right", "Descent"].map((side) => size[`actualBoundingBox${side}`]);
    const corners = [[x - left, y - up], [x + right, y + down]]
        .map(([x, y]) => this.getTransform().transformPoint({x, y}));
    const range = (axis) => corners.map((each) => each[axis] * scale).sort((a, b) => a - b);
    (drawn[this.canvas.id] ??= []).push([String(text), ...range("x"), ...range("y")]);
    fillText.call(this, text, x, y);
};
dispatchEvent(new Event("resize"));
pen.fillText = fillText;
drawn.axis = [...document.querySelectorAll("#axis span")].map((tick) => {
    const [box, axis] = [tick, tick.parentElement].map((each) => each.getBoundingClientRect());
    return [tick.textContent, box.left - axis.left, box.right - axis.left, 0, 1];
});
return drawn"""


def totals_of(page, *stretches):
    """For each start and end, the totals by name."""
    return page.execute_script(_TOTALS, stretches)


def totals(page):
    return dict(zip(page.texts("#totals dt"), page.texts("#totals dd"), strict=True))


def claim_of(text):
    """The least and the most that a figure says. Kilometres become metres."""
    if text == "\u2013":
        return 0, math.inf
    bound, number, unit = re.fullmatch(r"(at least |at most )?([\d.,]+) ?(.*)", text).groups()
    scale = 1000 if unit == "km" else 1
    value = scale * float(number.replace(",", ""))
    half = scale * 0.5 / 10 ** len(number.partition(".")[2])
    bounds = {"at least ": (value, math.inf), "at most ": (0, value)}
    return bounds.get(bound, (value - half, value + half))


def drawn_labels(page):
    """By the id of their chart: the text, left, right, top and bottom of each."""
    return page.execute_script(_DRAWN)
