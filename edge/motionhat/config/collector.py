"""The collector's settings. docs/collector.md describes each key."""

# ruff: noqa: RUF009  (`setting` returns a dataclass field)

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motionhat.config import values
from motionhat.config.broker import BrokerSettings
from motionhat.config.pi import BrokerKeys, refuse_dropping_tls
from motionhat.config.toml_file import read_keys, setting
from motionhat.journal.database import default_state_dir

MOST_DAYS = 36_500


def default_store() -> Path:
    return default_state_dir() / "store.sqlite"


def _file_or_url(value: object) -> str | Path:
    return values.text(value) if "://" in values.text(value) else values.path(value)


@dataclass(frozen=True)
class CollectorConfig(BrokerKeys):
    """Everything has a default."""

    store: str | Path = setting("store.address", _file_or_url, factory=default_store, secret=True)
    keep_days: int | None = setting("store.keep_days", values.whole(1, MOST_DAYS))
    listen: str = setting("page.listen", values.text, "127.0.0.1:8470")
    page_password_file: Path | None = setting("page.password_file", values.path)

    def broker(self) -> BrokerSettings | None:
        if not (broker := super().broker()):
            return None
        broker.check_password_route()
        return replace(broker, login_advice=f"{broker.login_advice}, or give them in --config")


def load_collector_config(path: Path | None, **flags: Any) -> CollectorConfig:
    """A flag that is not None takes the place of its key."""
    keys = read_keys(path, CollectorConfig) if path else {}
    if flags["mqtt_url"]:
        refuse_dropping_tls(keys, flags["mqtt_url"])
    return CollectorConfig(
        **keys | {name: flag for name, flag in flags.items() if flag is not None}
    )
