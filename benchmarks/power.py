"""The sensors' estimated mean current over stitched days, for each IMU and GPS receiver.

python benchmarks/power.py FOLDS [--profile P]

FOLDS is the folder that `motionhat evaluate --models` fills. The days are those that
`motionhat evaluate --days` makes from the first two folds; that command gives the cost in accuracy.
"""

import argparse
from itertools import islice
from pathlib import Path

from corpus import corpus

from motionhat.evaluation.days import total_usage
from motionhat.evaluation.folds import held_out_models
from motionhat.evaluation.stitching import stitch_days
from motionhat.replay.charge import always_on, estimate
from motionhat.training.data.dataset import load_clips
from motionhat.training.methods import Options
from motionhat.training.runner import recognise
from motionhat_core.charge import RECEIVER_UA
from motionhat_core.scheduler import PROFILES
from motionhat_drivers.catalog import BAROMETERS, IMUS, watch_rate_mhz


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folds", type=Path)
    parser.add_argument("--profile", choices=PROFILES, default="balanced")
    args = parser.parse_args()
    trials = islice(held_out_models(load_clips([corpus()]), Options(), "fold", args.folds), 2)
    days = [
        (model, [day.clip for day in stitch_days(clips, seed)])
        for seed, (model, clips) in enumerate(trials)
    ]
    # To the scheduler, IMUs differ only in how often their motion detector compares samples.
    usages = {
        watch_mhz: total_usage(
            run
            for model, clips in days
            for run in recognise(model, clips, imu, profile=args.profile, imu=imu)
        )
        for watch_mhz, imu in {watch_rate_mhz(imu): imu for imu in IMUS}.items()
    }
    parts = [(imu, 0, (imu, None, None)) for imu in IMUS]
    parts += [(name, 1, ("mpu6050", name, None)) for name in BAROMETERS]
    parts += [(f"GPS, {name or 'no standby'}", 2, ("mpu6050", None, name)) for name in RECEIVER_UA]
    print(f"| Mean µA | always on | {args.profile} | saved |\n|---|---|---|---|")
    for title, column, chips in parts:
        usage = usages[watch_rate_mhz(chips[0])]
        full, used = (estimate(each, *chips)[column] for each in (always_on(), usage))
        print(f"| {title} | {full:,.0f} | {used:,.0f} | {100 - 100 * used / full:.0f} % |")


if __name__ == "__main__":
    main()
