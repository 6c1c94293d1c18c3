"""Reading the breathing channel of a recording, whatever exported it."""

from harness.recordings.reading import MAX_FILE_BYTES, Marks, Provenance, Recording, read_recording

__all__ = ["MAX_FILE_BYTES", "Marks", "Provenance", "Recording", "read_recording"]
