"""A recording's positions give `log` and `report` a route, and stay out of `replay`."""

import json

import pytest

from motionhat.simulation import SimulatedDrive, Stretch
from support.boxes import leg
from support.broker import Broker, Subscriber

DRIVE = SimulatedDrive(
    (Stretch(12), *leg(20), Stretch(20, stop_name="Quay"), *leg(20), Stretch(20))
)
WILD_SECOND = 30


@pytest.fixture(scope="module")
def ride(tmp_path_factory):
    lines = ["time_ms,ax_mg,ay_mg,az_mg,speed_mps,latitude,longitude"]
    for index, second in enumerate(DRIVE):
        for at in range(50):
            lines.append(
                ",".join(map(str, [1000 * index + 20 * at, *second.accel_mg[3 * at :][:3]]))
            )
            lines[-1] += ",,," * (at < 49)
        lat, lon = second.positions[0]
        lines[-1] += f",{second.speeds_cmps[0] / 100},{lat + 0.1 * (index == WILD_SECOND)},{lon}"
    path = tmp_path_factory.mktemp("ride") / "ride.csv"
    path.write_text("\n".join(lines) + "\n")
    name, place = DRIVE.stops[0]
    path.with_name("stops.txt").write_text(
        f"stop_name,stop_lat,stop_lon\n{name},{place.lat},{place.lon}"
    )
    return path


@pytest.mark.parametrize("flags", [[], ["--duty-cycle"]])
def test_a_replayed_ride_has_a_route_without_its_wild_fix_and_named_stops(motionhat, ride, flags):
    flags = [*flags, "--fixed", "--gtfs", ride.with_name("stops.txt")]
    line, stop = json.loads(motionhat("log", ride, "--geojson", *flags))["features"]
    latitudes = [lat for _, lat in line["geometry"]["coordinates"]]
    assert len(latitudes) > 40 and max(latitudes) - min(latitudes) < 0.01
    assert stop["properties"]["name"] == "Quay"


def test_replay_tells_a_broker_no_position(motionhat, ride, tmp_path):
    with Broker(tmp_path) as broker, Subscriber(broker) as subscriber:
        printed = motionhat("replay", ride, "--fixed", "--json", "--mqtt", broker.url)
        subscriber.wait("motionhat/replay/stop")
        assert '"lat"' not in printed + "".join(each.text for each in subscriber.messages)
