"""Time and memory of the whole `fit` command on long recordings at 500 Hz.

    python -m benchmarks.fit_scale [FORMAT ...]

Writes up to 1 GB of scratch files. Exits 1 if a day needs 1 GB, or time grows faster than length.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FS_HZ = 500
HOURS = (0.1, 6, 24)
"""The first shows the cost of starting, which is taken off the others."""
_MOST_MB = 1000
_MOST_GROWTH = 1.3

Samples = NDArray[np.int16]


def write_edf(folder: Path, samples: Samples) -> Path:
    from edfio import Edf, EdfSignal

    signals = [EdfSignal.from_digital(samples, FS_HZ, label=label) for label in ("ECG", "Resp")]
    Edf(signals).write(path := folder / "belt.edf")
    return path


def write_wfdb(folder: Path, samples: Samples) -> Path:
    samples.astype("<i2").tofile(folder / "belt.dat")
    path = folder / "belt.hea"
    path.write_text(f"belt 1 {FS_HZ} {len(samples)}\nbelt.dat 16 1000/mV 16 0 0 0 0 Resp\n")
    return path


def write_mat(folder: Path, samples: Samples) -> Path:
    from scipy.io import savemat

    savemat(path := folder / "belt.mat", {"resp": samples / 1000, "fs": FS_HZ})
    return path


def write_csv(folder: Path, samples: Samples) -> Path:
    """Digits are laid out as bytes: formatting 43 million rows would take minutes."""
    with (path := folder / "belt.csv").open("wb") as file:
        file.write(b"time_s,resp\n")
        for first in range(0, len(samples), 500_000):
            values = samples[first : first + 500_000].astype(np.int32)
            times_ms = (first + np.arange(len(values), dtype=np.int32)) * (1000 // FS_HZ)
            lines = np.tile(np.frombuffer(b"00000.000,00.000\n", np.uint8), (len(values), 1))
            for number, places in (
                (times_ms, (8, 7, 6, 4, 3, 2, 1, 0)),
                (values, (15, 14, 13, 11, 10)),
            ):
                for power, place in enumerate(places):
                    lines[:, place] += (number // 10**power % 10).astype(np.uint8)
            file.write(lines.tobytes())
    return path


WRITERS: dict[str, Callable[[Path, Samples], Path]] = {
    "edf": write_edf,
    "wfdb": write_wfdb,
    "mat": write_mat,
    "csv": write_csv,
}


def write(form: str, folder: Path, hours: float) -> Path:
    from benchmarks.fit_signals import belt, newborn_plan

    hour = (1000 * belt(newborn_plan(3600, 0), FS_HZ, 0)[0]).astype(np.int16)
    return WRITERS[form](folder, np.resize(hour, round(hours * 3600 * FS_HZ)))


def measure(form: str, hours: float) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        # Written elsewhere, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            path = pool.submit(write, form, Path(folder), hours).result()
        outputs = ["--out", f"{folder}/model.json", "--trace", f"{folder}/rates.csv"]
        command = [sys.executable, "-m", "harness", "fit", str(path), *outputs]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"fit failed on {hours} h of {form}.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak_bytes / 1e6


def main() -> int:
    print("format  CPU s, 6 h  CPU s, 24 h  time an hour, 24 h / 6 h  peak MB, 24 h")
    passed = True
    for form in sys.argv[1:] or WRITERS:
        (start_s, _), (short_s, _), (long_s, peak_mb) = (measure(form, hours) for hours in HOURS)
        growth = (
            (long_s - start_s) / (short_s - start_s) * (HOURS[1] - HOURS[0]) / (HOURS[2] - HOURS[0])
        )
        print(
            f"{form:6}  {short_s:10.1f}  {long_s:11.1f}  {growth:24.2f}  {peak_mb:13.0f}",
            flush=True,
        )
        passed &= peak_mb < _MOST_MB and growth < _MOST_GROWTH
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
