"""Which recordings and which command made a model.

A model's section `origin` is ASCII: the recordings' checksum, a space, and the command without its
paths. The same recordings give the same checksum wherever they lie.
"""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.training.data.dataset import list_files
from motionhat.training.methods import Options
from motionhat.training.model_file import with_sections

_DIGITS = 16
_SECTION_HEAD_BYTES = 11


class Source(NamedTuple):
    """The recordings that share a `source` in index.csv."""

    files: int
    checksum: str


def survey(paths: Iterable[str | os.PathLike[str]]) -> dict[str, Source]:
    """Each checksum covers the files' bytes, and what index.csv says of them."""
    checksums = defaultdict(list)
    for row in (row for path in paths for row in list_files(Path(path))):
        path = Path(row["file"])
        digest = hashlib.sha256()
        for part in sorted(path.iterdir()) if path.is_dir() else [path]:
            if part.is_file():
                with part.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
        # Without an index, a person is the path of a folder.
        facts = {**row, "file": "", "person": Path(row["person"]).name}
        checksums[row.get("source", "")].append(f"{digest.hexdigest()} {sorted(facts.items())}")
    return {name: Source(len(each), _checksum(each)) for name, each in sorted(checksums.items())}


def checksum_of(sources: Mapping[str, Source]) -> str:
    return _checksum(f"{name} {files} {checksum}" for name, (files, checksum) in sources.items())


def fit_with_origin(
    fit: Callable[[Options], bytes], options: Options, sources: Mapping[str, Source], command: str
) -> bytes:
    """The origin counts towards the size budget, and gives way where the method has no room."""
    origin = f"{checksum_of(sources)} {command}".encode("ascii", "backslashreplace")
    room = options.max_bytes - _SECTION_HEAD_BYTES - len(origin)
    try:
        model = fit(replace(options, max_bytes=room))
    except MotionhatError:
        return fit(options)
    return with_sections(model, {"origin": origin})


def _checksum(lines: Iterable[str]) -> str:
    text = "\n".join(sorted(lines))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:_DIGITS]
