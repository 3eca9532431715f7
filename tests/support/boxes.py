"""A box with its records, and simulated drives for it."""

from array import array

from motionhat.models import load_model
from motionhat.recordings import feed_second
from motionhat.simulation import SimulatedDrive, Stretch
from motionhat_core.recognizer import Recognizer


def leg(cruise_s=15, **cruising):
    """From rest to rest: 10 s of pulling away, the cruise, and 10 s of braking."""
    return [Stretch(10, 12), Stretch(cruise_s, 12, **cruising), Stretch(10)]


class FedBox(Recognizer):
    def __init__(self, rate_mhz=50_000, **settings):
        self.events, self.records = [], []
        super().__init__(load_model(), rate_mhz, self.events.append, fixed=True)
        self.box.configure(settings)
        self.box.on_record = lambda topic, record: self.records.append((topic, record))

    def drive(self, *stretches, gps=True, **options):
        """`gps` may be a function that gives each second's speeds."""
        for index, second in enumerate(SimulatedDrive(stretches, **options)):
            speeds = gps(index) if callable(gps) else second.speeds_cmps * gps
            feed_second(self, second._replace(speeds_cmps=speeds))
        return self

    def feed_rows(self, rows):
        self.feed(array("h", rows.round().astype("int16").tobytes()), len(rows))
        return self

    def column(self, topic, field):
        return [record[field] for each, record in self.records if each == topic]

    @property
    def incidents(self):
        return [
            (record["t"], record["kind"]) for each, record in self.records if each == "incident"
        ]

    @property
    def changes(self):
        return [
            event["activity"] for event in self.events if event["activity"] != event["previous"]
        ]
