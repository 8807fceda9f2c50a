"""The fields of a plant and of its components, made from their declarations."""

import itertools
from pathlib import Path
from typing import Any

from tescosim.app.edits import text_of
from tescosim.app.schedule_table import table_of
from tescosim.assembly.draft import Draft
from tescosim.assembly.instance import Instance
from tescosim.assembly.scope import Scope
from tescosim.assembly.values import Given
from tescosim.errors import InputError
from tescosim.files.datasheets import datasheet_paths, read_datasheet
from tescosim.model import declarations as declared
from tescosim.model.component import EXISTING
from tescosim.model.units import show
from tescosim.report.reference import meaning_of, summary_line, unit_of

type Field = dict[str, Any]

_MOST_OF_AN_FMU = 500
_FLUIDS = ["water", "ethylene glycol 30%", "propylene glycol 30%"]
_RUN = {
    "duration": ("1 d", "Length of the run"),
    "start": ("", "Date and time of its start, such as 2017-07-03 or 07:00"),
    "output_step": ("", "Time between two rows of the results"),
    "T_start": ("20 degC", "Temperature of the plant at the start"),
    "repeat": ("false", "Run the period again until it ends as it began"),
    "timezone": ("", "The site's clock, such as America/Phoenix"),
    "tolerance": ("", "Error that the solver allows in a step"),
}


def _field(name: str, value: Any, description: str, /, **more: Any) -> Field:
    return {"name": name, "text": text_of(value), "help": description, "schedule": table_of(value)} | more


def plant_form(draft: Draft) -> list[Field]:
    plant, values = draft.root.system, _values(draft)
    return [
        _field("title", None, "Heads its reports", text=plant.title),
        _field("description", None, "", text=plant.description, is_long=True),
        _field("fluid", plant.get("fluid"), "The liquid in its pipes", default="water", hints=_FLUIDS),
        *(
            _field(name, value, "", may_vary=True, is_parameter=True, value=values.get(name, ""), group="Parameters")
            for name, value in plant.parameters.items()
        ),
        *(
            _field(f"run.{key}", plant.get(f"run.{key}"), description, default=default, group="Run")
            | ({"choices": ["true", "false"]} if key == "repeat" else {})
            for key, (default, description) in _RUN.items()
        ),
    ]


def _values(draft: Draft) -> dict[str, str]:
    return {symbol.name: show(symbol.value, symbol.known_unit) for symbol in draft.flat.of_kind("parameter")}


def component_form(draft: Draft, instance: Instance) -> dict[str, Any]:
    """What is given, required or at fault comes first. What its choices leave unused is left out, unless it is set."""
    plant, kind, values = draft.root.system, type(instance.component), _values(draft)
    given, at_fault = instance._own, {fault.setting for fault in draft.faults if fault.component == instance.name}
    sheets, fields = _datasheets_for(kind, plant.folder), []
    if sheets or "datasheet" in given:
        description = "A datasheet's name or file, which fills the settings that are left empty"
        has_its_own = any(isinstance(each, declared.Datasheet) for each in instance.declarations.values())
        fields.append(_field("datasheet", None, description, hints=sheets, is_main=not has_its_own))
    for name, declaration in instance.declarations.items():
        if isinstance(declaration, declared.Setting) and (name in given or _is_in_use(instance, declaration)):
            fields.append(
                _declared(declaration, instance, sheets) | {"value": values.get(f"{instance.name}.{name}", "")}
            )
    if "fluid" in kind._setting_names():
        fields.append(_field("fluid", None, "The liquid of its circuit, if not the plant's", hints=_FLUIDS))
    if EXISTING not in instance.declarations:
        fields.append(_field(EXISTING, None, "It is there already, so a study pays nothing", choices=["true", "false"]))
    for unset, start in itertools.islice(getattr(instance.component, "_unset", list)(), _MOST_OF_AN_FMU):
        fields.append(_declared(unset, instance, []) | {"default": start, "is_main": isinstance(unset, declared.Input)})
    for field in fields:
        name = field["name"]
        field |= _as_stated(draft, f"{instance.name}.{name}", given.get(name))
        field["group"] = "" if field.pop("is_main", False) or name in given or name in at_fault else "More settings"
    return {"name": instance.name, "type": instance.type_name, "about": summary_line(kind), "fields": fields}


def subsystem_form(draft: Draft, scope: Scope) -> dict[str, Any]:
    values, file = _values(draft), Path(scope.file or "").name
    fields = [
        _field(name, None, "", may_vary=True, value=values.get(scope.prefix + name, ""))
        | _as_stated(draft, scope.prefix + name, given)
        for name, given in scope.parameters.items()
    ]
    about = f"The parameters of {file}. Open that file to change its pipes."
    return {"name": scope.prefix.removesuffix("."), "type": "System", "about": about, "fields": fields}


def _as_stated(draft: Draft, name: str, given: Given | None) -> Field:
    """What a subsystem's own file says is shown as a default, since its formulas use that file's names."""
    value = given.value if given else None
    if given and isinstance(given.names, Scope) and given.names is not draft.root:
        default = f"{text_of(value)}, in {Path(given.file or '').name}"
        return {"name": name, "text": "", "schedule": None, "default": default}
    return {"name": name, "text": text_of(value), "schedule": table_of(value)}


def _is_in_use(instance: Instance, declaration: declared.Setting) -> bool:
    try:
        return instance._unmet_condition(declaration) is None
    except InputError:
        return False


def _declared(declaration: declared.Setting, instance: Instance, sheets: list[str]) -> Field:
    default, field = declaration.default, _field(declaration.name, None, meaning_of(declaration))
    is_required = default is declared.REQUIRED and "." not in declaration.name
    if is_required:
        field["default"] = "required"
    elif default is not declared.REQUIRED and not callable(default):
        field["default"] = text_of(default)
    if sheet := _sheet_that_gives(instance, declaration.name):
        field["default"], is_required = f"from {sheet}", False
    if isinstance(declaration, declared.Numeric | declared.Numbers):
        field["unit"] = "" if (unit := unit_of(declaration.unit)) == "1" else unit
    if isinstance(declaration, declared.Choice | declared.Flag):
        field["choices"] = declaration.choices if isinstance(declaration, declared.Choice) else ["true", "false"]
    if isinstance(declaration, declared.Datasheet):
        field["hints"] = sheets
    return field | {
        "may_vary": isinstance(declaration, declared.Input),
        "is_file": isinstance(declaration, declared.File) or declaration.name == "file",
        "is_main": is_required or isinstance(declaration, declared.Datasheet),
    }


def _sheet_that_gives(instance: Instance, name: str) -> str:
    try:
        given = instance.settings.get(name)
    except InputError:
        return ""
    return Path(given.file or "").stem if given and given.names is instance else ""


def _datasheets_for(kind: type, folder: Path) -> list[str]:
    def is_for_it(path: Path) -> bool:
        try:
            return read_datasheet(path).type in [base.__name__ for base in kind.__mro__]
        except InputError:
            return False

    return [name for name, path in datasheet_paths(folder).items() if is_for_it(path)]
