import pytest

from motionhat.collector.store import open_store
from support.stores import Postgres


@pytest.fixture(scope="session")
def postgres():
    with Postgres(settings=["fsync=off"]) as cluster:
        yield cluster


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def store_address(request, tmp_path):
    """Where there is no store yet, for each database."""
    if request.param == "sqlite":
        return str(tmp_path / "store.sqlite")
    return request.getfixturevalue("postgres").emptied_database()


@pytest.fixture
def store(store_address):
    with open_store(store_address, create=True) as store:
        yield store
