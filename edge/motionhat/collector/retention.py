"""Deletes what is older than the user wants to keep."""

from collections.abc import Iterator

from motionhat.collector.spans import count_missing
from motionhat.collector.store import Store
from motionhat.collector.tables import FIELDS
from motionhat_core.diary.zone import DAY_S

_ROWS_AT_ONCE = 2000

_SILENT = """DELETE FROM devices WHERE device = ? AND COALESCE(last_contact, 0) < ?
    AND COALESCE(state_at, 0) < ? AND COALESCE(health_at, 0) < ?
    AND NOT EXISTS (SELECT 1 FROM spans WHERE device = devices.device)
    AND NOT EXISTS (SELECT 1 FROM set_aside WHERE device = devices.device)"""


def delete_before(store: Store, cutoff: int) -> Iterator[None]:
    """Each step is a short transaction, so that messages can be stored in between."""
    day = store.day_of(cutoff)
    with store.writing():
        store.rows("DELETE FROM set_aside WHERE received < ?", [cutoff])
        store.rows("DELETE FROM stretch_days WHERE day < ?", [day])
        # The oldest day that is kept begins before the cutoff, and its first drive earlier still.
        store.rows("DELETE FROM places WHERE last_at < ?", [cutoff - 2 * DAY_S])
    for (device,) in store.rows("SELECT device FROM devices"):
        for table in FIELDS:
            while not _delete_some(store, table, device, cutoff):
                yield
        with store.writing():
            store.rows("DELETE FROM vehicle_days WHERE device = ? AND day < ?", (device, day))
            store.rows("DELETE FROM spans WHERE device = ? AND last_at < ?", (device, cutoff))
            count_missing(store, {device})
            store.rows(_SILENT, (device, cutoff, cutoff, cutoff))
        yield


def _delete_some(store: Store, table: str, device: str, cutoff: int) -> bool:
    """Whether none was left."""
    old = f"FROM {table} WHERE device = ? AND at < ?"
    times = store.rows(f"SELECT at {old} ORDER BY at LIMIT {_ROWS_AT_ONCE}", (device, cutoff))
    if times:
        with store.writing():
            store.rows(f"DELETE {old}", (device, times[-1][0] + 1))
    return not times
