"""A real clip as the picture source: find its breathing, then make it follow a scenario."""

from .analysis import analyse
from .breath import BreathRetimed
from .options import ClipOptions
from .paper import PaperRetimed
from .source import SourceClip

__all__ = ["BreathRetimed", "ClipOptions", "PaperRetimed", "SourceClip", "analyse"]
