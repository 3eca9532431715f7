"""An ordinary MQTT client, which knows only what the broker tells it."""

import queue
import threading

import paho.mqtt.client as mqtt

from motionhat.base.errors import MotionhatError

_PATIENCE_S = 60
_SILENCE = "the demo's own broker does not answer; check that no firewall blocks 127.0.0.1"


class Subscriber:
    """Queues the payloads that arrive on `topics`."""

    def __init__(self, host: str, port: int, *topics: str) -> None:
        self._payloads: queue.SimpleQueue[bytes | bytearray] = queue.SimpleQueue()
        subscribed = threading.Event()
        self._client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _client, _data, message: self._payloads.put(message.payload)
        client.connect(host, port)
        client.subscribe([(topic, 1) for topic in topics])
        client.loop_start()
        if not subscribed.wait(_PATIENCE_S):
            raise MotionhatError(_SILENCE)

    def receive(self) -> str:
        try:
            return self._payloads.get(timeout=_PATIENCE_S).decode()
        except queue.Empty:
            raise MotionhatError(_SILENCE) from None

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()
