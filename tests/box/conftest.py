import pytest

from motionhat.compiling import compile_kernels
from motionhat.config.pi import Config
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import bus_line

HOSTILE_NAME = '=1+1,"</script><img src=x onerror=alert(1)>$style'


@pytest.fixture(scope="session")
def bus_journal(tmp_path_factory):
    """The state folder of a box that drove the simulated line with no broker, and its stops.txt."""
    folder, drive = tmp_path_factory.mktemp("bus"), bus_line()
    names = {"Hospital": HOSTILE_NAME.replace('"', '""')}
    rows = [f'{n},"{names.get(s, s)}",{p.lat},{p.lon}' for n, (s, p) in enumerate(drive.stops)]
    gtfs = folder / "stops.txt"
    gtfs.write_text("\n".join(["stop_id,stop_name,stop_lat,stop_lon", *rows]))
    box = {"mount": "vehicle", "vehicle": "bus", "position": True, "gtfs": gtfs}
    config = Config("bus-12", state_dir=folder, **box)
    with SimulatedHardware(config, drive, float("inf")) as hardware, Service(config, hardware) as s:
        while not hardware.finished:
            s.step()
    return folder


@pytest.fixture
def compiled():
    """For tests that play many minutes of driving."""
    compile_kernels()


@pytest.fixture
def hostile_name():
    return HOSTILE_NAME
