"""A device whose decisions and clock are scripted, feeding a real Delivery."""

import time
from pathlib import Path
from types import SimpleNamespace

from motionhat.config.broker import BrokerSettings
from motionhat.config.pi import Config
from motionhat.delivery import Delivery
from motionhat.places.position import Position
from motionhat_core.vocabulary import ACTIVITIES, STEPPING, VEHICLES, activity_of, family_of

MORNING = 1_797_840_000  # 2026-12-21T08:00:00Z
ASLEEP = SimpleNamespace(accel_rate_hz=0, barometer_period_ms=0, gps_on=False)
INDOORS = SimpleNamespace(accel_rate_hz=25, barometer_period_ms=500, gps_on=False)


class ScriptedClock:
    def __init__(self, boot_time=MORNING, boot="first"):
        self.boot = boot
        self.boot_time = boot_time
        self.uptime_s = 0

    def now(self):
        return None if self.boot_time is None else self.boot_time + self.uptime_s

    def uptime(self):
        return self.uptime_s


def open_delivery(name, folder, broker, health=dict, clock=None, on_journalled=None, **settings):
    """`broker` is None, its settings, or anything with a URL."""
    if hasattr(broker, "url"):
        broker = BrokerSettings.from_url(broker.url)

    class WithBroker(Config):
        def broker(self):
            return broker

    config = WithBroker(name, state_dir=Path(folder), **settings)
    return Delivery(config, health, clock, on_journalled)


class Device:
    """It has the attributes of a Recognizer that delivery reads."""

    counts_steps = counts_floors = True
    model = SimpleNamespace(classes=ACTIVITIES)

    def __init__(self, folder, broker=None, name="hat", clock=None, **options):
        options.setdefault("position", True)
        self._begin(clock or ScriptedClock())
        self.delivery = open_delivery(name, folder, broker, clock=self.clock, **options)

    def _begin(self, clock):
        self.clock = clock
        self.t = self.steps = self.floors = self.motion_mg = self.speed_age_s = 0
        self.activity, self.vehicle, self.previous = "unknown", None, None
        self.moving, self.measured = False, True
        self.pressure_cpa, self.speed_cmps = 10_000_000, -1
        self.lat = self.box = self.falls = self.adviser = None

    def snapshot(self):
        return {
            "t": float(self.t),
            "activity": self.activity,
            "vehicle": self.vehicle,
            "vehicle_family": family_of(self.vehicle),
            "posture": None,
            "previous": self.previous,
            "confidence": 90,
            "steps": self.steps,
            "cadence_spm": 120 * (self.activity in STEPPING),
            "floors": self.floors,
            "moving": self.moving,
        }

    def do(self, label, seconds=1, speed_cmps=-1, plan=None):
        """Decide on `label` now and keep to it: two steps a second, a floor in ten, due north."""
        decision = (activity_of(label), label if label in VEHICLES else None)
        self.moving = decision[0] not in ("still", "unknown") and speed_cmps != 0
        changed = decision != (self.activity, self.vehicle)
        if changed:
            self.previous, (self.activity, self.vehicle) = self.activity, decision
        for second in range(seconds):
            self.t += 1
            self.clock.uptime_s += 1
            if changed and not second:
                self.delivery.event(self.snapshot())
            position = None if self.lat is None else Position(self.lat, 8.5, 410.0, 6.0)
            self.delivery.second(self, plan, position)
            self.speed_cmps = speed_cmps
            self.motion_mg = 300 if label in STEPPING else 40 * self.moving + self.t % 7
            self.steps += 2 * (label in STEPPING)
            if label == "stairs_up":
                self.floors += second % 10 == 9
                self.pressure_cpa -= 360
            if position:
                self.lat += max(0, speed_cmps) / 11_120_000
        return self

    def change(self, times, pause_s=0):
        """Make that many events."""
        for _ in range(times):
            self.do("walking" if self.activity != "walking" else "still")
            time.sleep(pause_s)
        return self

    def fall(self, kind="fall"):
        """Decide now that the impact was 2.7 s ago."""
        record = {"t": float(self.t), "topic": "fall", "type": kind, "confidence": 93}
        self.delivery.fall({**record, "impact_t": round(self.t - 2.7, 1)})
        return self

    def status(self, field):
        return self.delivery.status()[field]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.delivery.close()


def live_a_day(device, chance):
    """Scripted and restless: about a thousand events."""
    midnight = device.t + 86400
    device.do("still", chance.randrange(6 * 3600, 8 * 3600), plan=ASLEEP)
    for ride in chance.choices(("bus", "cycling", "train"), k=2):
        device.do("walking", chance.randrange(200, 600), 140)
        for _ in range(8):
            device.do(ride, chance.randrange(60, 200), chance.randrange(500, 1500)).do(ride, 20, 0)
        device.do("stairs_up", 30)
        for _ in range(250):
            device.do("still", chance.randrange(10, 130), plan=INDOORS)
            device.do("walking", chance.randrange(5, 30), plan=INDOORS)
        device.pressure_cpa = 10_000_000
    device.do("still", midnight - device.t, plan=ASLEEP)
