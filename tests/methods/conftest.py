from functools import cache

import pytest

from motionhat.simulation import simulate
from motionhat.training.data.dataset import load_clips
from motionhat.training.methods import Options, fit_model

DAY = [("still", 60), ("walking", 60), ("stairs_up", 50), ("running", 50), ("bus", 120)]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share the fits of `trained` run on one worker, so that each is made once."""
    for item in items:
        if "trained" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("trained"))


@pytest.fixture(scope="session")
def recordings(tmp_path_factory):
    """A folder of simulated recordings, a subfolder a person."""
    folder = tmp_path_factory.mktemp("people")
    for person in range(3):
        (folder / str(person)).mkdir()
        simulate(DAY, seed=person).save(folder / str(person) / "day.csv")
    return folder


@pytest.fixture(scope="session")
def clips(recordings):
    return load_clips([recordings])


@pytest.fixture(scope="session")
def trained(clips):
    """The model of a method, fitted to all but the last person."""
    return cache(lambda method, **options: fit_model(clips[:-1], Options(method, **options)))


@pytest.fixture(params=["ameva", "hsvm", "motion-states", "vibration"])
def method(request):
    return request.param
