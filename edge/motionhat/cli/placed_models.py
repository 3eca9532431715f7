"""The command line of `python -m motionhat.training.placed_models`."""

import argparse
from pathlib import Path

from motionhat.base.saving import save
from motionhat.training.placed_models import fit_placed_models


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the pocket and waist models.")
    parser.add_argument("recordings", type=Path, help="a folder with an index.csv")
    parser.add_argument("output", type=Path, help="the folder to write them in")
    args = parser.parse_args()
    for placement, model in fit_placed_models(args.recordings):
        path = args.output / f"{placement}.mhm"
        save(path, model)
        print(f"{path}: {len(model)} bytes", flush=True)
