"""What ``play`` and ``record`` leave behind."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from harness.files.output import check_output_folder, write_text
from harness.files.truth import write_breaths, write_truth
from harness.manikin.playback import INTERRUPTED
from harness.siblings import simulators

VIDEO = "video.mp4"
_TRUTH = "truth.csv"
_BREATHS = "breaths.csv"
_MANIFEST = "manikin.json"
_FORMAT = 1


@dataclass(frozen=True)
class Played:
    truth: simulators.Scenario
    breath_times_s: simulators.Floats
    problem: str | None
    """Why it ended early, if it did. The truth then covers the time before that."""

    @property
    def interrupted(self) -> bool:
        return self.problem == INTERRUPTED

    @property
    def known_s(self) -> float:
        return self.truth.segments[-1].end_s if self.truth.segments else 0.0


@contextmanager
def reserved(folder: Path, *, overwrite: bool) -> Iterator[None]:
    """Refuse a folder that is in use, and leave no empty one behind a failed start."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    check_output_folder(folder, marker=_MANIFEST, overwrite=overwrite)
    try:
        yield
    finally:
        with suppress(OSError):  # Only an empty folder can be removed.
            for path in new:
                path.rmdir()


def clear(folder: Path) -> None:
    """An earlier video must never be left beside a new truth, nor the other way round."""
    for name in (_TRUTH, _BREATHS, VIDEO):
        (folder / name).unlink(missing_ok=True)


def save(
    folder: Path, played: Played, drive: simulators.manikin.Drive, facts: Mapping[str, object]
) -> None:
    manifest = {"format": _FORMAT, "problem": played.problem, "drive": drive._asdict(), **facts}
    write_text(folder / _MANIFEST, json.dumps(manifest, indent=2) + "\n")
    write_truth(folder / _TRUTH, played.truth)
    write_breaths(folder / _BREATHS, played.breath_times_s)
