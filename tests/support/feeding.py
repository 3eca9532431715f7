"""A recognizer with its events, to feed piece by piece."""

from motionhat.models import load_model
from motionhat.recordings import feed_second
from motionhat.simulation import simulate
from motionhat_core.recognizer import Recognizer


class Fed(Recognizer):
    def __init__(self, model=None, **options):
        self.events = []
        super().__init__(model or load_model(), on_event=self.events.append, **options)

    def play(self, *script, pressure=True, gps=True):
        for second in simulate(script):
            if not pressure:
                second = second._replace(pressures_cpa=())
            feed_second(self, second if gps else second._replace(speeds_cmps=()))
        return self

    @property
    def activities(self):
        """Of the events, leaving out those that only change the vehicle or posture."""
        return [
            event["activity"] for event in self.events if event["activity"] != event["previous"]
        ]
