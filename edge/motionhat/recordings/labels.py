"""Labels as they stand in files, and as people type them.

Case does not count, and a space, `_` and a hyphen between words are all `_`. Every other sign is
kept, so that different labels stay different.
"""

import re
import unicodedata
from functools import lru_cache

from motionhat.recordings.limits import MAX_LABEL_CHARS
from motionhat.recordings.numbers import is_missing
from motionhat_core.vocabulary import ACTIVITIES, POSTURES, UNKNOWN, VEHICLES

# Colour codes and HTML.
_MARKUP = re.compile(r"\x1b\[[\d;]*m|</?(?:[biup]|br|em|strong|span|font|div)>|&nbsp;")
_HYPHEN = re.compile(r"(?<=\S)(?:[-\u2010-\u2014]| +[-\u2010-\u2014] +)(?=\w)")
_PUNCTUATION = re.compile(r"""[ .,;:'"\u2018-\u201d()\[\]/]+""")
_UNLABELLED = ("", "?", UNKNOWN, "unlabelled", "unlabeled")
_BUILT_IN = (*ACTIVITIES, *VEHICLES, *POSTURES, *_UNLABELLED)
# A CSV reader, a page, a template or a shell acts on these, so they are written as words.
_UNSAFE = {
    ",": "comma", ";": "semicolon", '"': "quote", "|": "bar", "\\": "backslash", "`": "backtick",
    "<": "less", ">": "greater", "{": "open_brace", "}": "close_brace", "$": "dollar",
}  # fmt: skip
# A spreadsheet takes these for the start of a formula.
_UNSAFE_FIRST = {"=": "equals", "+": "plus", "-": "minus", "@": "at"}


def _is_letter(letter: str) -> bool:
    return unicodedata.category(letter).startswith(("L", "M", "N", "So"))


def typed_label(text: str) -> str:
    """As for a lesson's name, other signs are refused and never dropped. Raises ValueError."""
    if not all(_is_letter(letter) or letter in "_-" for letter in "".join(text.split())):
        raise ValueError("may have only letters, digits, spaces, _ and -")
    label = normalise_label(text)
    if label is None:
        raise ValueError("means no label; give the name of an activity, such as walking")
    return label


@lru_cache(maxsize=256)
def normalise_label(text: str) -> str | None:
    """Turn "Stairs Up." into "stairs_up", and "=C++" into "equals_c++". Raises ValueError.

    None means unlabelled. Nothing is left that a spreadsheet or a terminal would act on.
    """
    if is_missing(text):
        return None
    text = unicodedata.normalize("NFC", _MARKUP.sub("", text).lower())
    text = "".join(sign if sign.isprintable() and sign != "_" else " " for sign in text).strip()
    # Quotes or a full stop around a built-in name, or its full-width form, are that name.
    plain = _HYPHEN.sub(" ", unicodedata.normalize("NFKC", text))
    label = "_".join(_PUNCTUATION.sub(" ", plain).split())
    if label not in _BUILT_IN:
        text = "".join(f" {_UNSAFE[sign]} " if sign in _UNSAFE else sign for sign in text)
        if word := _UNSAFE_FIRST.get(unicodedata.normalize("NFKC", text[0])):
            text = f"{word} {text[1:]}"
        label = "_".join(_HYPHEN.sub(" ", text).split())
    if len(label) > MAX_LABEL_CHARS:
        raise ValueError(f"is longer than the {MAX_LABEL_CHARS} characters that a label may have")
    return None if label in _UNLABELLED or is_missing(label) else label


def is_respelt(text: str, label: str | None) -> bool:
    """Has a name of the user's own changed, so that it might now be the same as another?"""
    return label is not None and label not in _BUILT_IN and label != text.strip()
