"""`motionhat run`: the service."""

import argparse
import logging
import signal

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.hardware import add_broker_arguments, add_hardware_arguments, config_from
from motionhat.cli.flags.reading import read_options
from motionhat.sensors.findings import examine_chips
from motionhat.sensors.opening import open_hardware
from motionhat.service.loop import Service
from motionhat.service.systemd import Notifier

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_broker_arguments(parser)
    add_hardware_arguments(parser)


def run(args: argparse.Namespace) -> int:
    config = config_from(args)
    systemd = Notifier()
    stops: list[int] = []
    for number in signal.SIGTERM, signal.SIGINT, signal.SIGHUP:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda received, _frame: stops.append(received))
    with (
        open_hardware(config, args.simulate, args.speed, read_options(args)) as hardware,
        Service(config, hardware, lambda line: print(line, flush=True)) as service,
    ):
        for finding in examine_chips(hardware):
            log.info("%s%s: %s", "emulated " * hardware.simulated, finding.part, finding.text)
        if config.mqtt_url is None:
            log.info("no broker is set (--mqtt URL); events wait in %s", config.state_dir)
        systemd.send("READY=1")
        while not stops and not hardware.finished:
            service.step()
            if not service.delivery.alive():
                raise MotionhatError("delivery has stopped; start again, and report this as a bug")
            systemd.feed_watchdog(service.recognizer.activity)
        systemd.send("STOPPING=1")
    unsent = service.delivery.status()["backlog"]
    if unsent and config.mqtt_url:
        log.warning("%d events wait in %s and go out at the next run", unsent, config.state_dir)
    return 0
