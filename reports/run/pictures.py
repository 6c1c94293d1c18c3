"""Pictures of what the detectors saw, as far as they fit in the page."""

import base64
from collections.abc import Mapping

from .results import Condition

_BUDGET_BYTES = 1_200_000
_SIGNATURES = {b"RIFF": "webp", b"\x89PNG": "png", b"\xff\xd8": "jpeg", b"GIF8": "gif"}


def embedded(conditions: list[Condition], pictures: Mapping[str, bytes]) -> dict[str, str]:
    """Data URIs by condition. Earlier conditions get room first."""
    uris, room_bytes = {}, _BUDGET_BYTES
    for condition in conditions:
        image = pictures.get(condition.name, b"")
        kinds = [kind for start, kind in _SIGNATURES.items() if image.startswith(start)]
        if kinds and len(image) <= room_bytes:
            room_bytes -= len(image)
            uris[condition.name] = (
                f"data:image/{kinds[0]};base64,{base64.b64encode(image).decode()}"
            )
    return uris


def shows_footage(condition: Condition) -> bool:
    settings = condition.record["settings"]
    return bool(settings.get("source") or settings.get("footage"))
