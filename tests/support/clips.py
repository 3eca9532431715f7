"""Real recordings from the corpus as clips, and a simulated device on a table."""

import csv
import functools
from array import array

import numpy as np

from motionhat.training.data.clip import Clip
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import as_samples, cut
from support.needs import shared


@functools.cache
def real_clips(source, label, count=1, seconds=90):
    """The start of the first recordings of that source to hold the label."""
    with shared("recordings/index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == source]
    files = [row["file"] for row in rows if label in row["labels"].split()][:count]
    clips = load_clips(shared("recordings") / file for file in files)
    return [cut(clip, 0, seconds) for clip in clips]


def indexed_clips(folder, wanted, scratch):
    """The recordings whose row of a shared folder's index.csv is `wanted`, with what it says."""
    with shared(f"{folder}/index.csv").open() as file:
        rows = [row for number, row in enumerate(csv.DictReader(file)) if wanted(number, row)]
    with (scratch / "index.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"file": shared(folder) / row["file"]} for row in rows)
    return load_clips([scratch])


def on_a_table(seconds, noise_mg, rate_hz=50, step_mg=1, seed=0):
    """Any way round, on a chip with that noise and resolution."""
    random = np.random.default_rng(seed)
    up = random.normal(size=3)
    accel_mg = random.normal(1000 * up / np.linalg.norm(up), noise_mg, (int(seconds * rate_hz), 3))
    return Clip("table", int(1000 * rate_hz), as_samples(np.rint(accel_mg / step_mg) * step_mg))


def lie(recognizer, seconds, noise_mg):
    recognizer.feed(array("h", on_a_table(seconds, noise_mg).accel_mg.tobytes()), 50 * seconds)


def one_of_each():
    wanted = [
        ("floors", "elevator_up"),
        ("floors", "stairs_down"),
        ("commute-a", "subway"),
        ("commute-b", "bus"),
        ("commute-e", "cycling"),
        ("dsads", "jumping"),
        ("dsads", "stairs_up"),
        ("wisdm", "running"),
        ("hapt", "lying"),
    ]
    return [clip for source, label in wanted for clip in real_clips(source, label)]
