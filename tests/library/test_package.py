"""What mip installs."""

import io
import json
from types import SimpleNamespace

import pytest
from mpremote import mip

from motionhat import __version__
from motionhat.bundle.library import source_digest
from support.library import EXTRAS, PACKAGE, files_of
from support.needs import ROOT


def test_the_library_is_built_from_the_present_source():
    stamps = {path.read_bytes()[-16:-8] for path in (ROOT / "lib").iterdir()}
    assert stamps == {source_digest()}, "run: python -m motionhat.bundle.library"


def test_it_fits_in_50_kb_without_the_network_and_the_model():
    files = files_of(PACKAGE)
    del files["motionhat/network.bin"], files["motionhat/default.mhm"]
    assert sum(map(len, files.values())) <= 50_000


@pytest.mark.parametrize(("package", "suffix"), [(PACKAGE, ""), (EXTRAS, "/" + EXTRAS.name)])
def test_mip_installs_it_by_a_github_address(package, suffix, monkeypatch):
    def from_the_checkout(url):
        _, found, path = url.partition("/owner/repository/HEAD/")
        assert found and ".." not in path
        return io.BytesIO((ROOT / path).read_bytes())

    written = {}
    board = SimpleNamespace(
        fs_exists=bool, fs_writefile=lambda path, data, **_: written.update({path: data})
    )
    monkeypatch.setattr(mip.urllib.request, "urlopen", from_the_checkout)
    mip.do_mip(
        SimpleNamespace(did_action=bool, ensure_raw_repl=bool, transport=board),
        SimpleNamespace(
            command=["install"],
            packages=["github:owner/repository" + suffix],
            index=None,
            target="lib",
            mpy=True,
        ),
    )
    assert written == {f"lib/{place}": data for place, data in files_of(package).items()}
    assert json.loads(package.read_text())["version"] == __version__
