"""The passes that shrink the firmware keep its meaning."""

import ast

from motionhat.bundle.shrink.literals import pack_literals
from motionhat.bundle.shrink.pruner import drop_unread, merge_lone_subclasses, shed_after_start
from motionhat.bundle.shrink.shortener import shorten
from support.needs import run_micropython

TRICKY = """
LIMIT = 3
def at_start(): return "only needed while starting"
def at_any_time(): return b"bytes"
def later():
    yield at_any_time()
def never_called(): return "dropped"
class Base:
    size = LIMIT
    def __init__(self, start): self._hidden, self.shared = start, start + 1
    def read(self): return self._hidden + self.size
    @staticmethod
    def double(value, factor=2): return value * factor
class Child(Base):
    def __init__(self, start):
        super().__init__(start)
        self._own = [x + start for x in range(LIMIT)]
    def total(self): return sum(self._own) + self._hidden + getattr(self, "shared")
class Lone:
    def name(self): return "lone"
    def replaced(self): return missing
class Heir(Lone):
    def name(self):
        self.unread = print("kept")
        return super().name() + self.replaced()
    def replaced(self): return " heir"
class Root:
    def __init__(self):
        self._own = at_start()
        self.task = later()
        self.make = lambda LIMIT: Child(LIMIT)
    def unused(self): return never_called()
    def report(self):
        child = self.make(5)
        try: raise ValueError(self._own)
        except ValueError as error: text = str(error)
        return text, next(self.task), child.read(), child.total(), Base.double(2, factor=4)
def run(): print(Root().report(), Heir().name())
"""


def test_the_passes_keep_a_programs_meaning():
    tree = ast.parse(TRICKY + "main = run")
    merge_lone_subclasses(tree)
    drop_unread(tree)
    shed_after_start(tree, "Root")
    shed = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Delete)]
    assert sorted(shed) == ["del at_start", "del later", "del shed"]
    assert "Root.__init__ = None" in ast.unparse(tree)
    shorten(tree, ["main"])
    pack_literals(tree)
    source = ast.unparse(tree)
    gone = "missing", "unread", "_hidden", "at_any_time", "dropped"
    assert not any(name in source for name in gone)
    expected = run_micropython("-c", TRICKY + "run()")
    assert run_micropython("-c", source + "\nmain()") == expected
