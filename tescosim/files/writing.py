"""Replacing a user's file, so that the earlier one stays until the new one is whole."""

import os
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

from tescosim.errors import InputError


def write_whole(path: Path, content: bytes, check: Callable[[Path], object] | None = None) -> None:
    """`check` is given the new file, beside the old one, and may refuse it by raising."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".writing-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        draft.write_bytes(content)
        if check:
            check(draft)
        if path.is_file():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def write_output(path: Path, content: bytes) -> None:
    """As `write_whole`, to a place that the user has named."""
    try:
        write_whole(path, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
