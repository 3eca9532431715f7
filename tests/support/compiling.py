"""Takes compiled kernels out again: the interpreter checks more, and tests must stand alone."""

from motionhat import compiling
from motionhat.compiling.kernels import COMPILED


def interpret_again():
    compiling._expected_s = 0
    compiling._refused.clear()
    if COMPILED:
        compiling.replace_globals({code: kernel for kernel, code in COMPILED.items()})
        COMPILED.clear()
