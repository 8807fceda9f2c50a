"""What the page may do to a plant. Each edit is a call of `System`, and is returned as that line of Python."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from tescosim.app.folder import Folder
from tescosim.app.schedule_table import schedule_from
from tescosim.errors import InputError, at_setting
from tescosim.files.plants import add_part, typed_value
from tescosim.files.text import BareNumber
from tescosim.model.system import System
from tescosim.saving.editing import inline_text, plain


def text_of(value: Any) -> str:
    """What is typed for it, as after `--set NAME=`."""
    if value is None:
        return ""
    if isinstance(value, BareNumber):
        return str(value)
    if isinstance(value, str):
        is_plain = not value.startswith(("{", "[")) and type(typed_value(value, "")) is str
        return value if is_plain and typed_value(value, "") == value else tomlkit.string(value).as_string()
    return inline_text(plain(value))


def apply_edit(plant: System, edit: Mapping[str, Any], folder: Folder) -> str:
    match edit:
        case {"do": "set", "name": "title" | "description" as name, "text": str(text)}:
            setattr(plant, name, text)
            return f"plant.{name} = {text!r}"
        case {"do": "set" | "add_parameter" as action, "name": str(name)}:
            with at_setting(None, name):
                value = _value_in(edit, name)
            folder.check_paths(value, plant.folder)
            if action == "add_parameter" and value is None:
                raise InputError(f"The parameter {name} needs a value.", setting=name)
            getattr(plant, action)(name, value)
            return f"plant.{action}({name!r}, {_python(value)})"
        case {"do": "add", "name": str(name), "type": str(kind)}:
            return _add(plant, name, kind, edit, folder)
        case {"do": "remove" | "connect" | "disconnect" as action, "name": str(name)}:
            getattr(plant, action)(name)
            return f"plant.{action}({name!r})"
        case {"do": "place", "name": str(name), "at": place}:
            plant.place(name, place)
            return f"plant.place({name!r}, {place!r})"
        case {"do": "lay_out"}:
            for name in list(plant.layout):
                plant.place(name, None)
            return "for name in list(plant.layout): plant.place(name, None)"
    raise InputError("The page asked for a change that the app does not know. Reload the page.")


def _value_in(edit: Mapping[str, Any], name: str) -> Any:
    if "schedule" in edit:
        return schedule_from(edit["schedule"])
    return edit["value"] if "value" in edit else typed_value(str(edit.get("text", "")).strip(), name)


def _python(value: Any) -> str:
    """A float would be taken as SI, and a bare number in a file is not."""
    return repr(str(value) if isinstance(value, BareNumber) else None if value is None else plain(value))


def _add(plant: System, name: str, kind: str, edit: Mapping[str, Any], folder: Folder) -> str:
    if name in plant.components:
        raise InputError(f'The name "{name}" is in use. Choose another.')
    settings = {"file": edit["file"]} if edit.get("file") else {}
    folder.check_paths(settings, plant.folder)
    add_part(plant, name, {"type": kind, **settings})
    if edit.get("at"):
        plant.place(name, edit["at"])
    made = kind.rpartition(":")[2] if ":" in kind else f"ts.{kind}"
    return f"plant.add({name!r}, {made}({', '.join(f'{key}={value!r}' for key, value in settings.items())}))"
