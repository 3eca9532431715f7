"""Checks the recordings against corpus/manifest.csv, and says what made each shipped model.

python benchmarks/corpus.py [--write]

MOTIONHAT_CORPUS names the folder of recordings, for this, the other benchmarks and the tests.
--write brings the manifest's counts and checksums up to date, and keeps its credit and terms.
"""

import argparse
import csv
import io
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from motionhat.base.saving import save
from motionhat.models import SHIPPED, load_model
from motionhat.training.origin import Source, checksum_of, survey
from support.needs import CORPUS, ROOT

MANIFEST = ROOT / "corpus/manifest.csv"
COLUMNS = ("source", "files", "checksum", "terms", "credit")


def corpus():
    """The folder of recordings, or an exit that says how to name one."""
    if not (CORPUS / "index.csv").is_file():
        sys.exit("set MOTIONHAT_CORPUS to a folder of labelled recordings with an index.csv")
    return CORPUS


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    args = parser.parse_args()
    found = survey([corpus()])
    with args.manifest.open(newline="") as file:
        rows = {row["source"]: row for row in csv.DictReader(file)}
    if args.write:
        rows = {
            name: {
                "terms": "",
                "credit": "",
                **rows.get(name, {"source": name}),
                **source._asdict(),
            }
            for name, source in found.items()
        }
        writer = csv.DictWriter(text := io.StringIO(), COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows.values())
        save(args.manifest, text.getvalue())
    listed = {name: Source(int(row["files"]), row["checksum"]) for name, row in rows.items()}
    print(f"manifest: {checksum_of(listed)}")
    for name in SHIPPED:
        print(f"{name}: {load_model(name).sections.get(b'origin', b'not recorded').decode()}")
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
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
