"""The rules that a Pi and a board share."""

import ipaddress
import json
import random
from types import SimpleNamespace

from motionhat_core import __version__
from motionhat_core.messages.login import is_own_network
from motionhat_core.messages.status import HEARTBEAT, STATE, Status

OWN = "10.0.0.0/8 127.0.0.0/8 172.16.0.0/12 192.168.0.0/16 169.254.0.0/16 ::1 fc00::/7 fe80::/10"


def health(status):
    streams = [SimpleNamespace(backlog=2, dropped=1), SimpleNamespace(backlog=3, dropped=0)]
    return status.health(None, 7, 0, "abc", None, streams, {"imu": "mpu6050"}).encode()


def test_own_networks_are_the_private_loopback_and_link_local_ranges():
    networks = [ipaddress.ip_network(text) for text in OWN.split()]
    chance = random.Random(1)
    addresses = [each[end] + step for each in networks for end in (0, -1) for step in (-1, 0, 1)]
    addresses += [ipaddress.ip_address(chance.randbytes(size)) for size in (4, 16) * 2000]
    for address in addresses:
        assert is_own_network(address.packed) == any(address in each for each in networks), address


def test_the_state_is_due_at_each_change_and_the_health_at_each_heartbeat():
    status = Status("hat", "01", 60)
    worn = SimpleNamespace(box=None, moving=False, t=0)
    assert [status.due(now_s, 1, worn) for now_s in (0, 1, 59, 60)] == [HEARTBEAT, 0, 0, HEARTBEAT]
    assert [status.due(61, 2, worn), status.due(61, 2, worn)] == [STATE, 0]
    worn.moving = True
    assert status.due(62, 2, worn) == STATE
    status.renew()
    assert status.due(63, 2, worn) == HEARTBEAT


def test_a_moving_box_renews_its_state_every_ten_seconds():
    status = Status("bus", "01", 60)
    box = SimpleNamespace(mounting=SimpleNamespace(state="firm"))
    due = [t for t in range(35) if status.due(t, 1, SimpleNamespace(box=box, moving=True, t=t))]
    assert due == [0, 10, 20, 30]
    box.mounting.state = "loose"
    assert status.due(35, 1, SimpleNamespace(box=box, moving=True, t=35)) == HEARTBEAT


def test_the_health_sums_the_streams():
    message = json.loads(health(Status("hat", "01", 60)))
    wanted = {"run_id": "01", "journal_id": "abc", "journal": "ok", "backlog": 5, "dropped": 1}
    wanted |= {"version": __version__, "heartbeat_s": 60}
    assert message.items() >= {**wanted, "imu": "mpu6050", "duplicate_id": False}.items()


def test_another_device_is_reported_once_and_an_earlier_run_never():
    ours, theirs = Status("hat", "01", 60), Status("hat", "02", 60)
    heard = [health(theirs), health(ours), b"", health(theirs), health(theirs)]
    assert [ours.hear(payload) for payload in heard] == [False, False, False, True, False]
    assert [json.loads(health(ours))["duplicate_id"] for _ in range(4)] == [True] * 3 + [False]
