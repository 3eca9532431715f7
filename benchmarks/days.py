"""Stitched days of unseen people. FOLDS is the folder that `motionhat evaluate --models` fills."""

from itertools import islice
from pathlib import Path

from benchmarks.corpus import corpus_clips
from benchmarks.figures import Figures, cost, detail
from motionhat.evaluation.days import summarise_days, total_usage
from motionhat.evaluation.folds import held_out_models
from motionhat.evaluation.stitching import DAY_S, stitch_days
from motionhat.replay.charge import always_on, estimate
from motionhat.training.methods import Options
from motionhat.training.runner import recognise
from motionhat_core.charge import RECEIVER_UA
from motionhat_drivers.catalog import BAROMETERS, IMUS, watch_rate_mhz

__all__ = ["charge", "delay"]

DELAY_TARGETS_S = {"walk": 4, "ride": 30, "getting_off": None}


def delay(folds: Path, *, profile: str = "balanced", seconds: int = DAY_S) -> Figures:
    """The median delays of `motionhat evaluate --days`."""
    trials = list(held_out_models(corpus_clips(), Options(), "fold", folds))
    for sensors, figures in summarise_days(trials, profile, seconds)["sensors"].items():
        for change, target in DELAY_TARGETS_S.items():
            if (median_s := figures[f"{change}_delay_s"]) is not None:  # a short day may lack it
                yield cost(f"{sensors}.{change}", median_s, "s", 0, target)


def charge(folds: Path, *, profile: str = "balanced", seconds: int = DAY_S) -> Figures:
    """Mean currents, estimated from datasheets, over the days of the first two folds."""
    trials = islice(held_out_models(corpus_clips(), Options(), "fold", folds), 2)
    days = [
        (model, [day.clip for day in stitch_days(clips, seed, seconds)])
        for seed, (model, clips) in enumerate(trials)
    ]
    # To the scheduler, IMUs differ only in how often their motion detector compares samples.
    usages = {
        watch_mhz: total_usage(
            run
            for model, clips in days
            for run in recognise(model, clips, imu, profile=profile, imu=imu)
        )
        for watch_mhz, imu in {watch_rate_mhz(imu): imu for imu in IMUS}.items()
    }
    parts = [(imu, 0, (imu, None, None)) for imu in IMUS]
    parts += [(name, 1, ("mpu6050", name, None)) for name in BAROMETERS]
    parts += [(name or "no_standby", 2, ("mpu6050", None, name)) for name in RECEIVER_UA]
    for name, column, chips in parts:
        usage = usages[watch_rate_mhz(chips[0])]
        full, used = (estimate(each, *chips)[column] for each in (always_on(), usage))
        yield detail(f"{name}.always_on", full, "µA", 0)
        yield cost(f"{name}.used", used, "µA", 0)
        yield detail(f"{name}.saved", 100 - 100 * used / full, "%", 0)
