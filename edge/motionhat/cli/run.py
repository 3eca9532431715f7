"""`motionhat run`: the service."""

import argparse
import logging
import sys

from motionhat.base.saving import make_private
from motionhat.cli.flags.hardware import add_broker_arguments, add_hardware_arguments, config_from
from motionhat.cli.flags.source import Stop, add_phone_argument, open_source
from motionhat.sensors.findings import examine_chips
from motionhat.service.loop import Service
from motionhat.service.systemd import Notifier

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_broker_arguments(parser)
    add_hardware_arguments(parser)
    add_phone_argument(parser)
    parser.add_argument("--falls", action="store_const", const=True, help="also tell of falls")


def run(args: argparse.Namespace) -> int:
    config = config_from(args)
    if config.position:
        make_private(sys.stdout)
    systemd = Notifier()
    stop = Stop()
    with (
        open_source(args, config) as hardware,
        Service(config, hardware, lambda line: print(line, flush=True)) as service,
    ):
        for finding in examine_chips(hardware):
            log.info("%s%s: %s", "emulated " * hardware.simulated, finding.part, finding.text)
        if config.mqtt_url is None:
            log.info("no broker is set (--mqtt URL); events wait in %s", config.state_dir)
        systemd.send("READY=1")
        while not stop.ends(hardware):
            service.step()
            systemd.feed_watchdog(service.recognizer.activity)
        systemd.send("STOPPING=1")
    unsent = service.delivery.status()["backlog"]
    if unsent and config.mqtt_url:
        log.warning("%d events wait in %s and go out at the next run", unsent, config.state_dir)
    return 1 if service.delivery.lost else 0
