"""The real service on emulated chips, and the messages that come out at its far end."""

import json
import queue
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import install_command
from motionhat.config.broker import BrokerSettings
from motionhat.config.pi import Config
from motionhat.demo.broker import PATIENCE_S, SILENCE, embedded_broker
from motionhat.journal.records import flat_record
from motionhat.places.stop_names import read_stop_names
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat_core.messages.topics import RECORD_TOPICS, Topics


class DemoConfig(Config):
    """A config for the demo's own broker."""

    def broker(self) -> BrokerSettings | None:
        # amqtt speaks MQTT 3.1.1, and meets a first try with MQTT 5 with silence.
        url = self.mqtt_url
        return replace(BrokerSettings.from_url(url), mqtt5=False) if url else None


class Stage(ExitStack):
    """The far end is a broker's subscriber or, where no broker is installed, the journal.

    `route` says which, and `advice` how to get the broker.
    """

    def __init__(self, config: DemoConfig, recording: Any, speed: float) -> None:
        super().__init__()
        self._arrived: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._awaited = 0
        self.route, self.advice = "-> journal", ""
        with ExitStack() as parts:
            if find_spec("amqtt"):
                root = Topics(config.device_id).root
                topics = [root + name for name in ("event", *RECORD_TOPICS)]
                url = parts.enter_context(embedded_broker(topics, self._arrived.put))
                config = replace(config, mqtt_url=url)
                self.route += f" -> a broker at {url} -> a subscriber to {root}..."
            else:
                self.advice = f"To add an MQTT broker to the path, run: {install_command('demo')}\n"
            self.hardware = parts.enter_context(SimulatedHardware(config, recording, speed))
            on_journalled = None if config.mqtt_url else self._arrived.put
            self._service = parts.enter_context(Service(config, self.hardware, on_journalled))
            recognizer = self._service.recognizer
            recognizer.on_event = self._awaiting(recognizer.on_event)
            if box := recognizer.box:
                names = read_stop_names(config.gtfs) if config.gtfs else None

                def show(topic: str, record: dict[str, Any]) -> None:
                    deliver(topic, record)
                    self._arrived.put(json.dumps(flat_record(topic, record, names)))

                deliver = box.on_record
                box.on_record = self._awaiting(deliver if config.mqtt_url else show)
            self.callback(parts.pop_all().close)

    def step(self) -> Iterator[str]:
        """The simulation waits for each message to come round, which keeps the rows in order."""
        self._service.step()
        while self._awaited:
            self._awaited -= 1
            try:
                yield self._arrived.get(timeout=PATIENCE_S)
            except queue.Empty:
                raise MotionhatError(SILENCE) from None

    def _awaiting(self, deliver: Any) -> Callable[..., None]:
        def count_and_deliver(*message: object) -> None:
            self._awaited += 1
            deliver(*message)

        return count_and_deliver


def minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
