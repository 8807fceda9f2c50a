"""An error as the page shows it: what is wrong, where, and what to do."""

import os
import re
from typing import Any

from tescosim.app.folder import Folder
from tescosim.errors import InputError, SimulationError
from tescosim.files.trust import CodeNotAllowed


def fault_of(error: InputError) -> dict[str, Any]:
    """`field` is the whole name of the setting."""
    field = ".".join(filter(None, (error.component, error.setting))) if error.setting else None
    return {"message": error.message, "component": error.component, "field": field}


def failure_of(error: Exception, folder: Folder) -> dict[str, Any]:
    if isinstance(error, CodeNotAllowed):
        return {"message": error.message, "code": error.code}
    if isinstance(error, InputError):
        found = fault_of(error)
        found["message"] = error.message if error.setting or error.component else str(error)
    elif isinstance(error, SimulationError | OSError):
        found = {"message": re.sub(r"^\[Errno .+?\] ", "", str(error))}
    else:
        cause = f"{type(error).__name__}: {error}"
        found = {"message": f"This failed unexpectedly ({cause}). Undo your last change; the terminal has the details."}
    return found | {"message": found["message"].replace(f"{folder.root}{os.sep}", "")}
