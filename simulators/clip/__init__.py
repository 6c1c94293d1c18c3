"""A real clip as the picture source: find its breathing, then make it follow a scenario."""

from importlib import import_module
from typing import TYPE_CHECKING

from .options import ClipOptions

if TYPE_CHECKING:
    from .analysis import analyse
    from .breath import BreathRetimed
    from .paper import PaperRetimed
    from .source import SourceClip

__all__ = ["BreathRetimed", "ClipOptions", "PaperRetimed", "SourceClip", "analyse"]

# Every run needs the options, but only one with a clip should wait for most of SciPy to load.
_HOMES = {
    "analyse": ".analysis",
    "BreathRetimed": ".breath",
    "PaperRetimed": ".paper",
    "SourceClip": ".source",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)
