"""Compiled kernels against CPython, construct by construct."""

import itertools
import random
from array import array
from inspect import isbuiltin

import pytest

from motionhat.compiling import compile_kernels

EDGES = (-(1 << 31), -65536, -7, -2, -1, 0, 1, 2, 7, 255, 65535, (1 << 31) - 1)
FORMS = (
    *("({} + {})", "({} - {})", "({} & {})", "({} | {})", "({} ^ {})"),
    *("({} // ({} or 3))", "({} % ({} or -3))", "({} >> ({} & 127))", "(({} & 255) << ({} & 15))"),
    *("(({} >> 12) * ({} >> 12))", "({} and {})", "({} or {} or {})", "({} if {} else {})"),
    *("({} < {})", "({} <= {})", "({} > {})", "({} >= {})", "({} == {})", "({} != {})"),
    *("({} < {} <= {})", "(not {})", "(-{})", "(-1 - ~int({}))"),
)


def expression(fuzz, depth):
    if not depth:
        return fuzz.choice(("a", "b", "a", "b", "LOW", "5", "-3"))
    return fuzz.choice(FORMS).format(*(expression(fuzz, depth - 1) for _ in range(3)))


def test_arithmetic_is_pythons(module_of):
    fuzz = random.Random(0)
    bodies = [form.format("a", "b", "LOW") for form in FORMS]
    bodies += [expression(fuzz, 3) for _ in range(40)]
    kernels = (f"def f{n}(a: int, b: int) -> int: return {it}\n" for n, it in enumerate(bodies))
    names = vars(module_of("LOW = -100\n" + "".join(kernels)))
    plain = dict(names)
    compile_kernels()
    for n, body in enumerate(bodies):
        assert isbuiltin(names[f"f{n}"])
        for pair in itertools.product(EDGES, repeat=2):
            assert names[f"f{n}"](*pair) == plain[f"f{n}"](*pair), (body, pair)


def test_statements_are_pythons(module_of):
    module = module_of('''
        def bump(words: ptr32, at: int) -> int:
            """Has a docstring."""
            words[at] += 1
            return words[at]

        def walk(first: int, stop: int, step: int, words: ptr32) -> int:
            at = total = 99
            for at in range(first, stop, step):
                if at == 2:
                    continue
                elif at == -4:
                    break
                stop -= 1
                at += 100
                while True:
                    total = words[0] = (total * 3 + at) % 1001
                    if total & 1 or int(bump(words, 1)) & 3 == 0:
                        break
                for _ in range(first):
                    if total > 900:
                        return -total
                    bump(words, 2)
            return total * 1000 + at
    ''')
    cases = list(itertools.product(range(-6, 7, 2), range(-6, 7, 3), (1, 3, -1, -2)))

    def results():
        words = array("I", (0, 0, 0))
        return [(module.walk(*case, words), *words) for case in cases]

    plain = results()
    compile_kernels()
    assert isbuiltin(module.walk) and results() == plain


@pytest.fixture
def copying(module_of):
    module = module_of("""
        def inner(source: ptr16, at: int, divisor: int) -> int:
            return source[at] // divisor

        def copy(source: ptr16, at: int, target: ptr8, to: int, divisor: int) -> int:
            target[to] = int(inner(source, at, divisor)) & 255
            return source[at]
    """)
    compile_kernels()
    assert isbuiltin(module.copy)
    return module.copy


def test_loads_are_unsigned_as_in_viper(copying):
    assert copying(array("h", [-2]), 0, target := bytearray(1), 0, 1) == 65534
    assert target == b"\xfe"


@pytest.mark.parametrize(
    "fault", [(2, 0, 1), (-1, 0, 1), (0, 2, 1), (0, -1, 1), (0, 1 << 62, 1), (0, 0, 0)]
)
def test_a_bad_index_or_divisor_raises_and_touches_nothing(copying, fault):
    memory = bytearray(6)
    at, to, divisor = fault
    with pytest.raises(IndexError):
        copying(array("H", (7, 7)), at, memoryview(memory)[2:4], to, divisor)
    assert memory == bytes(6)


@pytest.mark.parametrize(
    "source", [[1, -5], array("i", (1, -5)), memoryview(array("h", (1, 2, -5)))[::2]]
)
def test_other_sequences_go_to_the_interpreter(copying, source):
    assert copying(source, 1, bytearray(1), 0, 1) == -5


def test_other_arguments_go_to_the_interpreter(copying):
    assert copying(array("H", [9]), 0, bytearray(1), 0, 1 << 70) == 9
    for arguments in (), (array("H", [9]), None, bytearray(1), 0, 1), (0,) * 40:
        with pytest.raises(TypeError):
            copying(*arguments)


@pytest.mark.parametrize(
    "source",
    [
        "def odd(a: int) -> int: return abs(a)",
        "def odd(a: int) -> int: return a ** 2",
        "TABLE = (9, 8)\ndef odd(a: int) -> int: return TABLE[a + 3]",
        "def odd(a: int) -> bool: return a < 0",
        "def odd(a) -> int: return a",
    ],
)
def test_what_cannot_be_compiled_stays_interpreted(module_of, source):
    odd = module_of(source)
    usual = module_of("def same(a: int) -> int: return a", "motionhat_other")
    plain = odd.odd
    compile_kernels()
    assert odd.odd is plain and isbuiltin(usual.same)
