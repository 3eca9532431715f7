"""Where the collector keeps messages: a SQLite file, or a PostgreSQL database."""

import os
import re
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.collector.store.base import Store, StoreAway, StoreError
from motionhat.collector.store.sqlite import SqliteStore

__all__ = ["Store", "StoreAway", "StoreError", "open_store"]


def open_store(address: str | os.PathLike[str], create: bool = False) -> Store:
    """`address` is a file, or a postgresql:// URL. No error repeats a password in it."""
    address = os.fspath(address)
    store: Store
    if address.startswith(("postgresql://", "postgres://")):
        from motionhat.collector.store.postgres import PostgresStore  # here, as it needs an extra

        store = PostgresStore(address, create)
    elif not address or re.search(r":/|password\s*=", address):
        raise MotionhatError("that is no store; give a file's name, or postgresql://USER@HOST/DB")
    else:
        store = SqliteStore(Path(address), create)
    store.connect()
    return store
