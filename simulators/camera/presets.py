"""Named cameras: values for ``Camera``, and for ``Body`` where the view sets the motion's size."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "clean": {},
    # An ordinary webcam in a lit room: 35 dB at mid-grey, with automatic exposure.
    "ward": {"read_noise_levels": 1.0, "shot_noise_levels": 2.0, "exposure_drift_percent": 1.0},
    "baby-monitor": {"read_noise_levels": 1.0, "shot_noise_levels": 2.0},
}
