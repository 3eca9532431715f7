"""The labelled recordings, in the folder that MOTIONHAT_CORPUS names."""

import csv
import io
import sys
from pathlib import Path

from benchmarks.figures import Figures, detail
from motionhat.base.saving import save
from motionhat.models import SHIPPED, load_model
from motionhat.training.data.clip import Clip
from motionhat.training.data.dataset import load_clips
from motionhat.training.origin import Source, checksum_of, survey
from support.needs import CORPUS, ROOT

__all__ = ["check"]

MANIFEST = ROOT / "corpus/manifest.csv"
FALLS_MANIFEST = ROOT / "corpus/falls.csv"
COLUMNS = ("source", "files", "checksum", "terms", "credit")


def corpus() -> Path:
    """The folder of recordings, or an exit that says how to name one."""
    if not (CORPUS / "index.csv").is_file():
        sys.exit("set MOTIONHAT_CORPUS to a folder of labelled recordings with an index.csv")
    return CORPUS


def corpus_clips() -> list[Clip]:
    return load_clips([corpus()])


def check(write: bool = False, falls: bool = False, manifest: Path = MANIFEST) -> Figures:
    """Compare the recordings with the manifest, and say what made each shipped model.

    --write first updates the manifest's counts and checksums, and keeps its credit and terms.
    --falls takes instead the folders `falls` and `days` beside the corpus, and their manifest.
    """
    found = survey(
        [corpus().with_name(name) for name in ("falls", "days")] if falls else [corpus()]
    )
    manifest = FALLS_MANIFEST if falls else manifest
    with manifest.open(newline="") as file:
        rows = {row["source"]: row for row in csv.DictReader(file)}
    if write:
        rows = {
            name: {"terms": "", "credit": "", **rows.get(name, {}), "source": name}
            | source._asdict()
            for name, source in found.items()
        }
        writer = csv.DictWriter(text := io.StringIO(), COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows.values())
        save(manifest, text.getvalue())
    listed = {name: Source(int(row["files"]), row["checksum"]) for name, row in rows.items()}
    yield detail("manifest", checksum_of(listed))
    for name in SHIPPED:
        yield detail(name, load_model(name).sections.get(b"origin", b"not recorded").decode())
    faults = [
        f"{name} differs from the manifest"
        for name in sorted({*found, *listed})
        if found.get(name) != listed.get(name)
    ]
    faults += [
        f"{name} lacks its credit or terms"
        for name, row in rows.items()
        if not (row["credit"] and row["terms"])
    ]
    if faults:
        sys.exit("\n".join(faults))
