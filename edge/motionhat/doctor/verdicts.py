"""Judges what `motionhat_drivers.self_test` measured, on a Pi or on a board."""

import math
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean
from typing import Any

from motionhat.sensors.findings import FAULT, NOTE, OK, Finding, gravity_problem
from motionhat_drivers.self_test import STILL_S

Results = dict[str, Any]

_SCALE_ERROR = 0.1  # Datasheets allow up to this.
_USUAL_OFFSET_MG, _MOST_OFFSET_MG = 120, 300
_USUAL_RATE_ERROR, _MOST_RATE_ERROR = 0.05, 0.2  # The hub corrects up to the second.
_MOST_NOISE_MG = 25
_DAMAGED_MG = 400  # Bytes or axes out of place change a value by about 1 g.
_LEAST_SHARE_KEPT = 0.9
_SHAKEN_MG = 400
_STUCK_MG = 20
_MOVED_MG = 80
_MOST_PRESSURE_NOISE_PA = 4  # Of a second's mean. A floor is 36 Pa.
_METRE_PA = (4, 24)  # about 12, with room for a draught and for a guessed metre

_REPLACE = "check the chip's supply voltage, or replace it"
_NAME_THE_CHIP = "if it is a copy of another chip, name that in sensors.imu; else replace it"
_FAULT_REMEDIES = {
    "bus": "reseat the hat, or shorten the wires",
    "reset": "check the power supply",
    "overflow": "stop what else keeps the processor busy",
}


def judge(results: Results) -> Iterator[Finding]:
    """A line for each check. The IMU was found; a movement that was not made gives a note."""
    for role in "imu", "barometer":
        if results[role]:
            yield _identity(role, results[role])
    still = results["still"]
    if not still["samples"]:
        yield Finding("imu", FAULT, f"it gives no samples; {_REPLACE}")
    # A healthy chip with coarse steps may show no noise, which the hub allows for.
    elif not any(still["ranges_mg"]) and results["faults"]["frozen"]:
        yield Finding("imu", FAULT, f"it repeats one sample, {still['mean_mg']} mg; {_REPLACE}")
    elif "turned" in results:
        yield from (_noise(still), *_scale(still, results["turned"]), _axes(results["shaken"]))
        yield (rate := _rate(still, results["nominal_mhz"]))
        # The hub resets a chip whose rate it cannot correct, which empties the FIFO.
        if rate.level != FAULT:
            yield _fifo(results)
        yield _wake_up(results)
    elif problem := gravity_problem(still["mean_mg"]):
        yield Finding("imu", FAULT, problem)
    if "high_cpa" in results:
        yield from (_pressure_noise(results["still_cpa"]), _height(results))
    for kind, count in results["faults"].items():
        if count:
            yield Finding("faults", FAULT, f"{kind} {count}; {_FAULT_REMEDIES.get(kind, _REPLACE)}")


def judge_wake_pin(results: Results, pin: int) -> Finding:
    if not results["woken"]["wakes"]:
        return Finding("wake pin", NOTE, "not checked: the chip reported no motion")
    if not results["woken"]["pin_rises"]:
        text = "never rose; check its wire to INT or INT1, or remove sensors.wake_pin"
        return Finding("wake pin", FAULT, f"GPIO {pin} {text}")
    if results["watching"]["pin_rises"] and not results["watching"]["wakes"]:
        return Finding("wake pin", FAULT, f"GPIO {pin} is high without motion; check its wire")
    return Finding("wake pin", OK, f"GPIO {pin} rises with motion")


def _identity(role: str, chip: Results) -> Finding:
    text = f"{chip['name']} at 0x{chip['address']:02x}, id 0x{chip['id']:02x}"
    if chip["genuine"]:
        return Finding(role, OK, text)
    return Finding(role, NOTE, f"{text}, which is not that of a genuine one")


def _noise(still: Results) -> Finding:
    noise_mg = math.sqrt(max(still["variances_mg2"]))
    text = f"{noise_mg:.0f} mg"
    if noise_mg > _MOST_NOISE_MG:
        return Finding("noise", FAULT, f"{text}; if it lay untouched on a firm table, {_REPLACE}")
    return Finding("noise", OK, text)


def _scale(still: Results, turned: Results | None) -> Iterator[Finding]:
    upright_mg = math.hypot(*still["mean_mg"])
    if not turned:
        if problem := gravity_problem(still["mean_mg"]):
            yield Finding("scale", FAULT, problem)
        else:
            text = f"only roughly checked, as it was not seen to turn over: {upright_mg:.0f} mg"
            yield Finding("scale", NOTE, text)
        return
    # An offset adds to gravity one way up, and takes from it the other way.
    turned_mg = math.hypot(*turned["mean_mg"])
    gravity_mg, offset_mg = (upright_mg + turned_mg) / 2, abs(upright_mg - turned_mg) / 2
    text = f"gravity reads {gravity_mg / 1000:.2f} g"
    if abs(gravity_mg / 1000 - 1) > _SCALE_ERROR:
        yield Finding("scale", FAULT, f"{text}; {_NAME_THE_CHIP}")
    else:
        yield Finding("scale", OK, text)
    text = f"{offset_mg:.0f} mg along the vertical"
    if offset_mg > _MOST_OFFSET_MG:
        yield Finding("offset", FAULT, f"{text}; loosen any screw that bends it, or replace it")
    elif offset_mg > _USUAL_OFFSET_MG:
        yield Finding("offset", NOTE, f"{text}, which makes postures less sure")
    else:
        yield Finding("offset", OK, text)


def _was_shaken(shaken: Results) -> bool:
    return bool(max(shaken["ranges_mg"]) >= _SHAKEN_MG)


def _axes(shaken: Results) -> Finding:
    if not _was_shaken(shaken):
        return Finding("axes", NOTE, "not checked: it was not seen to be shaken")
    ranges = zip("xyz", shaken["ranges_mg"], strict=True)
    if stuck := [axis for axis, range_mg in ranges if range_mg < _STUCK_MG]:
        return Finding("axes", FAULT, f"{' and '.join(stuck)} felt no shaking; replace the chip")
    return Finding("axes", OK, "all three respond")


def _rate(still: Results, nominal_mhz: int) -> Finding:
    rate_hz = 1000 * still["timed_samples"] / (still["timed_ms"] or 1)
    error = 1000 * rate_hz / nominal_mhz - 1
    text = f"{rate_hz:.1f} Hz for a nominal {nominal_mhz / 1000:.1f}"
    if abs(error) > _MOST_RATE_ERROR:
        return Finding("rate", FAULT, f"{text}, too far off to correct; {_NAME_THE_CHIP}")
    if abs(error) > _USUAL_RATE_ERROR:
        return Finding("rate", NOTE, f"{text}; motionhat corrects that within a minute")
    return Finding("rate", OK, text)


def _fifo(results: Results) -> Finding:
    still, usual, long = results["still"], results["usual_pause"], results["long_pause"]
    # The hub may not yet have corrected a slow clock, which `_rate` reports.
    rate_mhz = 1e6 * still["timed_samples"] / (still["timed_ms"] or 1)
    share = _LEAST_SHARE_KEPT * min(1, rate_mhz / results["nominal_mhz"])
    undisturbed_mg = max(still["ranges_mg"])
    problem = None
    if usual["overflows"] or usual["samples"] < share * usual["due_samples"]:
        problem = f"it loses samples when unread for {usual['pause_ms']} ms"
    elif not long["overflows"] and long["samples"] < share * long["due_samples"]:
        problem = "it overflows without saying so"
    elif max(usual["ranges_mg"] + long["ranges_mg"]) > undisturbed_mg + _DAMAGED_MG:
        problem = "it gives damaged samples after a pause, unless the table was knocked"
    if problem:
        return Finding("fifo", FAULT, f"{problem}; {_NAME_THE_CHIP}")
    ending = "reports an overflow" if long["overflows"] else "is larger than expected"
    return Finding("fifo", OK, f"keeps samples for {usual['pause_ms']} ms, and {ending}")


def _wake_up(results: Results) -> Finding:
    if results["watching"]["wakes"] > 1:
        if not results["settled"]:
            return Finding("wake-up", NOTE, "not checked: it did not lie still before the shaking")
        return Finding("wake-up", FAULT, "it wakes while lying still; raise sensors.wake_mg")
    if results["woken"]["wakes"]:
        return Finding("wake-up", OK, "sleeps while still, and wakes when shaken")
    if not _was_shaken(results["shaken"]):
        return Finding("wake-up", NOTE, "not checked: it was not seen to be shaken")
    text = "shaking does not wake it, so only the timer will; lower sensors.wake_mg, or replace it"
    return Finding("wake-up", FAULT, text)


def _pressure_noise(pressures_cpa: list[int]) -> Finding:
    # From one reading to the next, so that the weather's drift does not count.
    steps_pa = [(after - before) / 100 for before, after in pairwise(pressures_cpa)]
    if not any(steps_pa):
        return Finding("pressure", FAULT, f"it gives no readings, or always the same; {_REPLACE}")
    noise_pa = math.sqrt(fmean(step**2 for step in steps_pa) / 2)
    noise_pa /= math.sqrt(max(1, round(len(pressures_cpa) / STILL_S)))
    text = f"noise of {noise_pa:.1f} Pa"
    if noise_pa > _MOST_PRESSURE_NOISE_PA:
        return Finding("pressure", FAULT, f"{text}; shield it from light and wind, or replace it")
    return Finding("pressure", OK, text)


def _height(results: Results) -> Finding:
    if not (results["low_cpa"] and results["high_cpa"]):
        return Finding("height", NOTE, "not checked: the barometer gave no readings")
    fall_pa = (fmean(results["low_cpa"]) - fmean(results["high_cpa"])) / 100
    text = f"the pressure fell by {fall_pa:.1f} Pa, where a metre is about 12"
    if _METRE_PA[0] <= fall_pa <= _METRE_PA[1]:
        return Finding("height", OK, text)
    if max(results["lifting"]["ranges_mg"]) < _MOVED_MG:
        return Finding("height", NOTE, "not checked: it was not seen to be lifted")
    remedy = "shut doors and windows, see that the chip's hole is free, and try again"
    return Finding("height", FAULT, f"{text}; {remedy}")
