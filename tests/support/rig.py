"""The service on emulated chips, run as fast as it goes."""

import math
from contextlib import contextmanager

from motionhat.config.pi import Config
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import simulate


class Rig:
    def __init__(self, service, events):
        self.service = service
        self.events = events
        self.recognizer = service.recognizer
        self.hat = service.hardware.hat

    def run_to(self, second):
        """Return the activity at that second of the recording."""
        while self.hat.elapsed_ms < 1000 * second:
            self.service.step()
        return self.recognizer.activity

    def health(self, field):
        return self.service.hat.health()[field]


def emulated(folder, scenes, **settings):
    config = Config("hat", state_dir=folder / "state", **settings)
    return SimulatedHardware(config, simulate(scenes), math.inf)


@contextmanager
def serving(hardware):
    events = []
    with hardware, Service(hardware.config, hardware) as service:
        deliver = service.recognizer.on_event
        service.recognizer.on_event = lambda event: (events.append(event), deliver(event))
        yield Rig(service, events)
