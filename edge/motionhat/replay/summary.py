"""A replay, in words for the terminal."""

from collections.abc import Iterator
from typing import Any

from motionhat.base.text import printable
from motionhat.replay.charge import Chips, Usage, always_on, estimate
from motionhat_core.messages.topics import FALL_TOPIC
from motionhat_core.model import Model

# Measured at idle by CNX Software, "A deep dive into Raspberry Pi Zero 2 W's power consumption".
_PI_ZERO_UA = 120_000


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def event_line(event: dict[str, Any]) -> str:
    name = printable(event["activity"])
    if detail := event["vehicle"] or event["posture"]:
        name += f" ({detail})"
    return f"{clock(event['t']):>9}  {name:<20} {event['confidence']:3} %  {_count(event)}"


def end_line(state: dict[str, Any]) -> str:
    return f"{clock(state['t']):>9}  {'end':<27} {_count(state)}"


def _count(event: dict[str, Any]) -> str:
    if "odometer_m" in event:
        has_had_gps = event["odometer_m"] or event["speed_mps"] is not None
        return f"{event['odometer_m'] / 1000:6.2f} km by GPS" if has_had_gps else "no GPS"
    return "steps not counted" if event["steps"] is None else f"{event['steps']:6} steps"


def record_line(record: dict[str, Any]) -> str:
    if record["topic"] == FALL_TOPIC:
        name, impact = record["type"], clock(record["impact_t"])
        return f"{clock(record['t']):>9}  {name:<20} {record['confidence']:3} %  impact at {impact}"
    return f"{'':11}  {record_words(record)}, from {clock(record['t'])}"


def record_words(record: dict[str, Any]) -> str:
    """A box's stop, leg or incident."""
    topic, seconds = record["topic"], f"{record['duration_s']:g} s"
    if topic == "incident":
        speed = "" if record["speed_mps"] is None else f" at {3.6 * record['speed_mps']:.0f} km/h"
        return f"{record['kind']}: {record['peak_mps2']:.1f} m/s2 for {seconds}{speed}"
    if topic == "stop":
        return f"stop: {seconds}" + (f" at {printable(record['name'])}" if "name" in record else "")
    words = [f"leg: {seconds}"]
    if record["distance_m"] is not None:
        words.append(f"{'at least ' * record['distance_at_least']}{record['distance_m']} m")
    if record["comfort"]:
        words.append(f"{record['comfort']} ({record['comfort_mps2']:.2f} m/s2)")
    return ", ".join(words)


def charge_lines(usage: Usage, model: Model, chips: Chips, battery_mah: float) -> Iterator[str]:
    total_ms = sum(usage.values())
    used = estimate(usage, *chips, gyro=model.needs_gyro)
    full = estimate(always_on(model.rate_hz), *chips, gyro=model.needs_gyro)
    # A mode is (accel_rate_hz, wake_on_motion, barometer_period_ms, gps_on).
    on_ms = [sum(ms for mode, ms in usage.items() if mode[column]) for column in (0, 2, 3)]

    def row(name: str, on: str, used_ua: float, full_ua: float) -> str:
        charge_uah = used_ua * total_ms / 3_600_000
        saved = f"{100 - 100 * used_ua / full_ua:.0f} %"
        return f"  {name:<10}{on:>6}{charge_uah:12.2f}{used_ua:10.1f}{full_ua:14.1f}{saved:>7}"

    yield f"Estimated sensor charge over {clock(total_ms / 1000)}, from typical currents:"
    yield f"  {'sensor':<10}{'on':>6}{'uAh':>12}{'mean uA':>10}{'always-on uA':>14}{'saved':>7}"
    titles = (chips.imu, chips.barometer, chips.receiver and f"{chips.receiver} GPS")
    for title, ms, used_ua, full_ua in zip(titles, on_ms, used, full, strict=True):
        if title:
            yield row(title, f"{100 * ms / total_ms:.0f} %", used_ua, full_ua)
    yield row("total", "", used.total_ua, full.total_ua)
    for title, host_ua in ("the sensors alone", 0), ("with an idle Pi Zero 2 W", _PI_ZERO_UA):
        life, full_life = (_life(battery_mah, host_ua + ua.total_ua) for ua in (used, full))
        yield f"Battery life on {battery_mah:g} mAh, {title}: {life} ({full_life} always on)"
    yield f"The Pi's own draw, about {_PI_ZERO_UA // 1000} mA, dwarfs that of its sensors."


def _life(battery_mah: float, drawn_ua: float) -> str:
    hours = battery_mah * 1000 / drawn_ua
    return f"{hours:.1f} hours" if hours < 72 else f"{hours / 24:.0f} days"
