"""An MQTT broker inside this process, that only this machine can reach, and a client of it."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Callable, Iterator
from typing import Any

import paho.mqtt.client as mqtt

from motionhat.base.errors import MotionhatError

PATIENCE_S = 60
SILENCE = "the demo's own broker does not answer; check that no firewall blocks 127.0.0.1"
_HOST = "127.0.0.1"


async def _start(port: int) -> Any:
    from amqtt.broker import Broker  # here, because it is an extra

    listeners = {"default": {"type": "tcp", "bind": f"{_HOST}:{port}"}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    broker = Broker({"listeners": listeners, "plugins": plugins})
    await broker.start()
    return broker


@contextlib.contextmanager
def embedded_broker(topics: list[str], hear: Callable[[str], None]) -> Iterator[str]:
    """Yield its URL. `hear` gets what it tells an ordinary client that subscribes to `topics`."""
    logging.getLogger("amqtt").setLevel(logging.ERROR)
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="broker", daemon=True).start()
    broker = asyncio.run_coroutine_threadsafe(_start(port), loop).result(PATIENCE_S)
    subscribed = threading.Event()
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _client, _data, message: hear(message.payload.decode())
    try:
        client.connect(_HOST, port)
        client.subscribe([(topic, 1) for topic in topics])
        client.loop_start()
        if not subscribed.wait(PATIENCE_S):
            raise MotionhatError(SILENCE)
        yield f"mqtt://{_HOST}:{port}"
    finally:
        client.disconnect()
        client.loop_stop()
        asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(PATIENCE_S)
        loop.call_soon_threadsafe(loop.stop)
