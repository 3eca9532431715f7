"""A board's default profile through a simulated week, with all that goes wrong in one."""

from collections.abc import Sequence
from itertools import accumulate, cycle
from pathlib import Path
from random import Random

from benchmarks.figures import Figures, among, cost, detail, merit
from benchmarks.wearer import TARGET_DELAY_S, Scene, WornRig, day, percentile
from motionhat.base.progress import track
from motionhat.config.board import BoardSettings
from support.board import make_bundle
from support.board_link import COMMAND, HEALTH, REPLY, received, without_time
from support.broker import Broker, Subscriber, wait_until
from support.lan import Lan
from support.wifi import PUBLISHED

__all__ = ["week"]

MISHAPS = ("channel", "command", "address", "power", "missed scan", "power", "broker")


def week(scratch: Path, *, port: str = "rp2", days: int = 7) -> Figures:
    """On rp2 or esp32. At about every tenth short walk at home, something goes wrong."""
    among(PUBLISHED, port)
    scenes = [scene for number in range(days) for scene in day(number)]
    yield from live_through(scratch, port, scenes, walks_a_mishap=11)


def live_through(scratch: Path, port: str, scenes: Sequence[Scene], walks_a_mishap: int) -> Figures:
    """The last scene must be at home, and long enough for the board to catch up."""
    chance, mishaps, happened, walks = Random(1), cycle(MISHAPS), [], 0
    profile = BoardSettings().profile
    with (
        Broker(scratch, persistent=True) as broker,
        Subscriber(broker) as subscriber,
        Lan(broker) as lan,
    ):
        folder = make_bundle(scratch / "board", lan, lan, profile=profile, commands=True)
        with WornRig(folder, scenes, port, lan) as rig:
            ends_s = accumulate(scene.seconds for scene in scenes)
            for scene, end_s in track(zip(scenes, ends_s, strict=True), len(scenes), "scenes"):
                is_walk = scene.is_home and scene.name == "walking"
                walks += is_walk
                rig.home.in_reach = scene.is_home
                if is_walk and walks % walks_a_mishap == 0:
                    happened.append(next(mishaps))
                    _befall(happened[-1], rig, broker, subscriber, chance)
                rig.live(scene, end_s)
        made = without_time(rig.events)
        wait_until(lambda: len(received(subscriber)) >= len(made))
        assert received(subscriber) == made
    assert [event["seq"] for event in made] == list(range(1, len(made) + 1))
    commands = happened.count("command")
    assert sum(notice.startswith("command:") for notice in rig.notices) == commands
    assert [reply.json["ok"] for reply in subscriber.on(REPLY)] == [True] * commands
    for health in subscriber.on(HEALTH):
        assert [health.json[key] for key in ("gaps", "faults", "dropped", "last_crash")] == [
            0,
            0,
            0,
            None,
        ]
    delays_s = rig.delays_s()
    in_time = sum(delay_s <= TARGET_DELAY_S for delay_s in delays_s) / len(delays_s)
    yield detail("events", len(made), "events, all delivered", 0)
    yield detail("events_at_home", len(delays_s), "events", 0)
    yield detail("mishaps", len(happened), "mishaps", 0)
    yield merit("in_time", 100 * in_time, "% of those at home", 1, 95, noise=0.02)
    yield cost("delay_p95_s", percentile(delays_s, 0.95), "s", 1, TARGET_DELAY_S, noise=0.5)
    yield cost("delay_median_s", percentile(delays_s, 0.5), "s", noise=0.2)


def _befall(
    mishap: str, rig: WornRig, broker: Broker, subscriber: Subscriber, chance: Random
) -> None:
    home = rig.home
    if mishap == "channel":
        home.channel = home.channel % 11 + 1
    elif mishap == "address":
        home.address = f"192.168.1.{int(home.address.rpartition('.')[2]) + 1}"
    elif mishap == "missed scan":
        home.missed_scans = 1
    elif mishap == "command":
        subscriber.publish(COMMAND, f"profile {BoardSettings().profile}")
    elif mishap == "power":  # Somewhere in the middle of a contact.
        rig.run_until(lambda: rig.joined)
        for _ in range(chance.randrange(12)):
            rig.serve()
        rig.power_on()
    else:
        broker.stop()
        rig.run_for(120)
        broker.start()
