import pytest

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import load_config


@pytest.mark.parametrize("text", ["a." * 30_000 + "a = 1", "max_events = " + "9" * 5000], ids=len)
def test_an_endless_line_is_refused_before_it_is_parsed(tmp_path, text):
    (tmp_path / "config.toml").write_text(f"# {'=' * 3000}\n{text}")
    with pytest.raises(MotionhatError, match="line 2 is over the limit of 2,000 characters"):
        load_config(tmp_path / "config.toml")
