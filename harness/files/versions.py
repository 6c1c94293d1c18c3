"""Format versions of stored files."""

from pathlib import Path

from harness.errors import InputError


def check_format(found: object, newest: int, path: Path | str) -> None:
    """Refuse a ``format`` that is not a version, or is newer than this release reads."""
    if isinstance(found, bool) or not isinstance(found, int | float) or found < 1 or found % 1:
        raise InputError(f"{path} has format {found!r}, which is not a version. Use {newest}.")
    if found > newest:
        raise InputError(
            f"{path} has format {found}, but this breathbench reads formats up to {newest}. "
            "Upgrade breathbench to open it."
        )
