"""Runs `motionhat` with these arguments, then prints its CPU seconds and peak bytes as JSON."""

import json
import runpy
import time
from pathlib import Path


def memory_bytes(process: int | str, field: str) -> int:
    """Unlike `ru_maxrss`, the peak "VmHWM" is not inherited from a larger parent."""
    status = Path(f"/proc/{process}/status").read_text()
    return 1024 * int(status.partition(f"{field}:")[2].split()[0])


if __name__ == "__main__":
    try:
        runpy.run_module("motionhat", run_name="__main__")
    finally:
        print(json.dumps([time.process_time(), memory_bytes("self", "VmHWM")]))
