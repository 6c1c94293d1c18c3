"""Finding the cases in a folder of truths, and the estimates file of each."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.errors import InputError
from harness.files.manifest import MANIFEST, read_manifest
from harness.results.plain import listed

ONE_CONDITION = "default"
ONE_CASE = "recording"
_TABLE = r"\.(?:csv|tsv|txt|xlsx)(?:\.gz)?"


@dataclass(frozen=True)
class Place:
    """``key`` is the case's path in its folder, without endings; ``.`` for the folder itself."""

    condition: str
    case: str
    key: str
    seed: int | None = None


def truth_files(folder: Path) -> dict[Place, Path]:
    """A folder written by ``simulate`` keeps its conditions apart, as ``bench`` would."""
    files = (_named(folder, "breaths") | _named(folder, "truth")) or _named(folder, "")
    if not files:
        raise InputError(
            f"{folder} holds no truth. Add CASE/truth.csv, CASE_truth.csv or CASE_breaths.csv."
        )
    places = [Place(ONE_CONDITION, ONE_CASE if key == "." else key, key) for key in sorted(files)]
    if (manifest := read_manifest(folder)) and manifest.cases:
        places = [Place(one.condition, one.case, one.folder, one.seed) for one in manifest.cases]
    if lost := [place.key for place in places if place.key not in files]:
        raise InputError(
            f"{folder / MANIFEST} lists {listed(lost)}, with no truth.csv. "
            f"Simulate again, or delete {MANIFEST} to score the cases that are there."
        )
    return {place: files[place.key] for place in places}


def estimates_files(folder: Path, places: Sequence[Place]) -> dict[Place, Path]:
    """The files that are there; a case without one is the caller's to report."""
    named = _named(folder, "estimates")
    files = {key.casefold(): path for key, path in (_named(folder, "") | named).items()}
    found = {one: files[one.key.casefold()] for one in places if one.key.casefold() in files}
    if not found:
        key = places[0].key
        names = "estimates.csv" if key == "." else f"{key}.csv or {key}/estimates.csv"
        raise InputError(f"{folder} holds estimates for no case of the truth. Name them {names}.")
    if stray := sorted(set(named.values()) - set(found.values())):
        logging.getLogger(__name__).warning(
            "There is no truth for %s, so it is not scored.", listed(map(str, stray))
        )
    return found


def _named(folder: Path, kind: str) -> dict[str, Path]:
    """By case, the tables called CASE/KIND.csv or CASE_KIND.csv; with no ``kind``, CASE.csv."""
    ending = rf"(?:^|[/_]){kind}{_TABLE}$" if kind else rf"{_TABLE}$"
    found: dict[str, Path] = {}
    # Where a table was saved in several formats, the CSV comes first and is the one read.
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        match = re.search(ending, relative.as_posix(), re.IGNORECASE)
        if match and not any(part.startswith((".", "~$")) for part in relative.parts):
            found.setdefault(match.string[: match.start()] or ".", path)
    return found
