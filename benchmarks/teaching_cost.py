"""What lessons cost under MicroPython, on a simulated commute.

python benchmarks/teaching_cost.py
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from motionhat.models import load_model, model_bytes
from motionhat.simulation import commute, simulate
from motionhat.teaching.lessons import from_recording
from support.needs import run_micropython

SCENES = ("walking", "running", "cycling", "bus", "car", "still", "stairs_up", "stairs_down")

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        model, samples, taught = (Path(folder, name) for name in ("model", "samples", "taught"))
        model.write_bytes(model_bytes())
        samples.write_bytes(b"".join(second.accel_mg for second in commute()))
        stored = b""
        for count, scene in enumerate(SCENES, 1):
            stored, _ = from_recording(simulate([(scene, 63)]), load_model(), stored, f"a{count}")
            if count in (1, len(SCENES)):
                taught.write_bytes(stored)
                worker = Path(__file__).with_name("teaching_worker.py")
                figures = run_micropython(worker, model, samples, taught).strip()
                print(f"{count} of {len(SCENES)} lessons, {len(stored)} bytes stored: {figures}")
