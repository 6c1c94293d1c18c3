"""The real manikin: flash its board, play a scenario on it, and film it."""

from .flashing import flash
from .folder import Played
from .playing import play
from .recording import record

__all__ = ["Played", "flash", "play", "record"]
