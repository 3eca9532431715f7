import pytest

from support.library import install


@pytest.fixture
def flash(tmp_path):
    return install(tmp_path)
