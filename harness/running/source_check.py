"""Showing users what was found in their source clips."""

from collections.abc import Callable, Sequence
from pathlib import Path

import cv2

from harness.files.output import replacing
from harness.suites.conditions import Condition

PATTERN = "source-check*.png"


def write_source_checks(
    folder: Path, conditions: Sequence[Condition], tell: Callable[[str], None] | None
) -> None:
    sources = {
        id(simulation.source): simulation.source
        for condition in conditions
        if (simulation := condition.simulation) and simulation.source
    }
    for number, source in enumerate(sources.values(), 1):
        path = folder / PATTERN.replace("*", f"-{number}" if len(sources) > 1 else "")
        picture = cv2.cvtColor(source.check_picture(), cv2.COLOR_RGB2BGR)
        with replacing(path) as scratch:
            scratch.write_bytes(cv2.imencode(".png", picture)[1].tobytes())
        if tell:
            tell(f"{source.describe()}\nCheck this in {path}, which shows a frame of the clip.")
