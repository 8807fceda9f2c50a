"""Bringing a file into the folder. Nothing that is there is overwritten."""

import filecmp
import tempfile
from collections.abc import AsyncIterable
from pathlib import Path

from tescosim import limits
from tescosim.app.folder import Folder, check_name
from tescosim.errors import InputError, listing
from tescosim.studies.reading.examining import TABLES

_SIZES = {
    **dict.fromkeys((*TABLES, ".epw", ".idf", ".json"), limits.DATA_SIZE),
    **dict.fromkeys((".toml", ".py"), limits.DOCUMENT_SIZE),
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".svg"), limits.LOGO_SIZE),
    ".fmu": limits.UPLOADED_FMU_SIZE,
}


def size_limits() -> dict[str, int]:
    """In bytes, by suffix."""
    return {suffix: bound.most * limits.MB for suffix, bound in _SIZES.items()}


async def receive(folder: Folder, name: str, stated_size: int, chunks: AsyncIterable[bytes]) -> Path:
    check_name(name)
    if (bound := _SIZES.get(Path(name).suffix.lower())) is None:
        raise InputError(f"{name} is of no kind that the app reads. Save it as {listing(_SIZES, 'or', most=30)}.")
    bound.check(stated_size / limits.MB, name)
    with tempfile.TemporaryDirectory(dir=folder.root, prefix=".receiving-") as staging:
        draft = Path(staging, name)
        with draft.open("wb") as file:
            async for chunk in chunks:
                file.write(chunk)
                bound.check(file.tell() / limits.MB, name)
        known = folder.root / name
        if known.is_file() and not known.is_symlink() and filecmp.cmp(known, draft, shallow=False):
            return known
        return draft.rename(folder.unused(name))
