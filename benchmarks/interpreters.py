"""Do CPython and MicroPython give the same features and events on every recording?

python benchmarks/interpreters.py [MODEL]
"""

import sys

import numpy as np
from corpus import corpus

from motionhat.models import model_bytes
from motionhat.portable.launcher import find_micropython
from motionhat.training.data.dataset import load_clips
from motionhat.training.runner import recognise


def main(name=None):
    if not find_micropython():
        return "needs MicroPython: pip install '.[bench]'"
    clips, model = load_clips([corpus()]), model_bytes(name)
    viper, plain = recognise(model, clips), recognise(model, clips, cpython=True)
    different = [
        clip.name
        for clip, a, b in zip(clips, viper, plain, strict=True)
        if a.events != b.events or not np.array_equal(a.features, b.features)
    ]
    events = sum(len(run.events) for run in viper)
    print(
        f"{len(clips)} recordings, {events} events, {len(different)} differ", *different, sep="\n"
    )
    return bool(different)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
