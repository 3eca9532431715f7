"""Runs under Home Assistant's own Python: its core, MQTT integration and our example automations.

Each line on stdin is a service call, or null; each is answered with all that is known, as JSON.
"""

import asyncio
import json
import logging
import sys

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.helpers import device_registry
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import load_yaml

NO_TLS = {"set_client_cert": False, "set_ca_cert": "off"}


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.lines = []

    def emit(self, record):
        # It warns of its own MQTT integration when a retained discovery arrives during set-up.
        if "without awaiting async_forward_entry_setups" not in record.getMessage():
            self.lines.append(self.format(record))


async def main(folder, port, automations):
    complaints, notifications = Complaints(), []
    logging.getLogger("homeassistant.components").addHandler(complaints)
    logging.getLogger("homeassistant.helpers").addHandler(complaints)
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    # MQTT needs these only for its web pages; marking them loaded keeps any port from opening.
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    hass.services.async_register("notify", "notify", lambda call: notifications.append(call.data))
    assert await async_setup_component(hass, "automation", {"automation": load_yaml(automations)})
    await hass.async_start()
    if hass.config_entries.async_entries("mqtt"):
        assert await async_setup_component(hass, "mqtt", {})
    else:
        flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
        broker = {"broker": "127.0.0.1", "port": int(port), "other_settings": NO_TLS}
        await hass.config_entries.flow.async_configure(flow["flow_id"], broker)

    while line := await asyncio.to_thread(sys.stdin.readline):
        if call := json.loads(line):
            await hass.services.async_call(*call, blocking=True)
        states = hass.states.async_all()
        answer = {
            "states": {state.entity_id: state.state for state in states},
            "attributes": {state.entity_id: dict(state.attributes) for state in states},
            "devices": [device.name for device in device_registry.async_get(hass).devices],
            "notifications": [data["message"] for data in notifications],
            "complaints": complaints.lines,
        }
        print(json.dumps(answer, default=str), flush=True)
    await hass.async_stop()


asyncio.run(main(*sys.argv[1:]))
