"""Replaces the core's kernels with machine code that is compiled from their own source.

It needs the extra `fast`. Whatever cannot be compiled stays interpreted, with the same results.
"""

import logging
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from types import FunctionType
from typing import Any, TypeVar

from motionhat.compiling.kernels import COMPILED, UncompilableError, fingerprint, with_callees
from motionhat_core.native import KERNELS

# Interpreting this many seconds of samples takes as long as loading the machine code, or making it.
_REPAYS_LOADING_S = 90
_REPAYS_COMPILING_S = 1000

Item = TypeVar("Item")

log = logging.getLogger(__name__)
_lock = threading.Lock()
_expected_s = 0.0
_refused: set[FunctionType] = set()


def expect(seconds: float) -> None:
    """So many seconds of samples are about to be recognised. Many short recordings add up."""
    global _expected_s
    _expected_s += seconds
    if _expected_s >= _REPAYS_LOADING_S:
        compile_kernels(cached_only=_expected_s < _REPAYS_COMPILING_S)


def expecting(seconds: Iterable[Item]) -> Iterator[Item]:
    """The same seconds, read far enough ahead to tell whether compiling will repay."""
    rest = iter(seconds)
    ahead: list[Item] = []
    try:
        ahead.extend(islice(rest, _REPAYS_COMPILING_S))
    except Exception:
        yield from ahead  # What comes before a fault in a file still counts.
        raise
    expect(len(ahead))
    yield from ahead
    yield from rest


def compile_kernels(cached_only: bool = False) -> None:
    """Those of every module that has been imported so far."""
    with _lock:
        by_module: dict[str, list[FunctionType]] = {}
        for kernel in KERNELS:
            if kernel not in COMPILED and kernel not in _refused:
                by_module.setdefault(kernel.__module__, []).append(kernel)
        for module, kernels in by_module.items():
            try:
                _compile(module, kernels, cached_only)
            except (UncompilableError, ImportError, OSError, RuntimeError, SyntaxError) as error:
                log.debug("%s stays interpreted: %s", module, error)
                _refused.update(kernels)
        if by_module:
            replace_globals(COMPILED)


def replace_globals(replacements: Mapping[Any, object]) -> None:
    """In all of our modules, since one may have imported a kernel from another."""
    by_id = {id(old): new for old, new in replacements.items()}
    for name, module in list(sys.modules.items()):
        if name.startswith("motionhat"):
            names = getattr(module, "__dict__", {})
            names.update({key: by_id[id(old)] for key, old in [*names.items()] if id(old) in by_id})


def _compile(module: str, own: list[FunctionType], cached_only: bool) -> None:
    # Each import waits until it is needed: a short recording would never repay it.
    from motionhat.compiling import cache

    kernels = with_callees(own)
    name = cache.name_for(module, *map(fingerprint, kernels))
    if not (code := cache.read(name)) and cached_only:
        return
    from motionhat.compiling import machine

    if not code:
        from motionhat.compiling.translator import translate

        cache.write(name, code := machine.assemble(translate(kernels)))
    COMPILED.update(machine.functions_of(code, own))
