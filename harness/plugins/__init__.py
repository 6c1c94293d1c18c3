"""Detectors as the harness meets them: found by name, fed frames, and held to their contract."""
