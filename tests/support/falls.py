"""A simulated fall, for tests that have no recordings."""

import math
from random import Random

RATE_HZ = 50


def simulated_fall(before_s=12.0, after_s=20.0, walks_s=0.0, seed=0):
    """Rows of mg at 50 Hz. Someone stands, topples, lies, and then perhaps gets up and walks.

    The impact comes `before_s` from the start.
    """
    random = Random(seed)
    rows = []

    def add(seconds, tilt_deg, length_mg, noise_mg):
        count = round(seconds * RATE_HZ)
        for at in range(count):
            share = at / count
            tilt, length = math.radians(tilt_deg(share)), length_mg(share)
            exact = 0.1 * length, length * math.cos(tilt), length * math.sin(tilt)
            rows.append([round(random.gauss(mg, noise_mg)) for mg in exact])

    add(before_s - 0.86, lambda _: 0, lambda _: 1000, 8)
    add(0.8, lambda s: 50 * s * s, lambda s: 1000 - 650 * math.sin(1.9 * s), 60)
    add(0.16, lambda s: 70 + 30 * s, lambda s: 900 + 3000 * math.sin(math.pi * s), 250)
    add(0.7, lambda s: 105 - 15 * s, lambda s: 1000 + 600 * (1 - s) ** 2 * math.cos(14 * s), 90)
    add(after_s - 0.8, lambda _: 90, lambda _: 1000, 8)
    if walks_s:
        add(3, lambda s: 90 - 90 * s, lambda s: 1000 + 150 * math.sin(math.tau * s), 50)
        add(walks_s, lambda _: 0, lambda s: 1000 + 300 * math.sin(1.8 * math.tau * walks_s * s), 30)
    return rows
