"""What release 0.1 read from a component's names. It serves those that do not declare it, so that they still work."""

from __future__ import annotations


def side_by_name(setting: str, sides: list[str]) -> str | None:
    """Whose fluid a mass flow with no declared `side` is of. None if that is not clear, or may be air."""
    named = [side for side in sides if len(sides) == 1 or (side and side in setting)]
    named = named or [side for side in sides if not side]
    return named[0] if len(named) == 1 and "air" not in setting else None
