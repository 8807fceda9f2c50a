"""An FMU's archive: its description, its platforms, and unpacking it safely."""

from __future__ import annotations

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fmpy
from fmpy.model_description import ValidationError, read_model_description
from lxml import etree

from tescosim import limits
from tescosim.errors import InputError, listing

KIND_NAMES = {"me": "Model Exchange", "cs": "Co-Simulation"}
_DESCRIPTION = "modelDescription.xml"


@dataclass(frozen=True)
class Package:
    path: Path
    description: Any
    """FMPy's ModelDescription."""
    entries: frozenset[str]
    differences: frozenset[str]
    """The variables marked relativeQuantity, which FMPy does not read."""
    findings: list[str]

    @property
    def version(self) -> int:
        return int(self.description.fmiVersion[0])

    @property
    def kinds(self) -> dict[str, Any]:
        offered = {"me": self.description.modelExchange, "cs": self.description.coSimulation}
        return {kind: interface for kind, interface in offered.items() if interface is not None}

    def suggested(self, what: str) -> float | None:
        """The tolerance or stepSize of its default experiment."""
        try:
            value = float(getattr(self.description.defaultExperiment, what))
        except AttributeError, TypeError, ValueError:
            return None
        return value if value > 0 else None

    @property
    def platforms(self) -> list[str]:
        libraries = (re.fullmatch(r"binaries/([^/]+)/[^/]+\.(?:so|dll|dylib)", entry) for entry in self.entries)
        return sorted({library[1] for library in libraries if library})

    @property
    def host_folder(self) -> str:
        """Where FMPy looks."""
        return str(fmpy.platform if self.version == 2 else fmpy.platform_tuple)

    def binary_folder(self, kind: str) -> str | None:
        library = self.kinds[kind].modelIdentifier + fmpy.sharedLibraryExtension
        folders = (self.host_folder, fmpy.platform_tuple, fmpy.platform)
        return next((folder for folder in folders if f"binaries/{folder}/{library}" in self.entries), None)

    def require_binary(self, kind: str) -> None:
        if self.binary_folder(kind) is None:
            library = f"binaries/{self.host_folder}/{self.kinds[kind].modelIdentifier}{fmpy.sharedLibraryExtension}"
            present = f"binaries for {listing(self.platforms)}" if self.platforms else "no binaries"
            has_sources = any(entry.startswith("sources/") for entry in self.entries)
            remedy = "Export it for this platform" + ", or build its sources with `fmpy compile`" * has_sources
            raise InputError(
                f"{self.path.name} has no binary for this machine ({library}). It has {present}. {remedy}."
            )

    def unpack(self, folder: Path, kind: str) -> None:
        with _opened(self.path) as (archive, entries):
            if sum(entry.file_size for entry in entries.values()) > shutil.disk_usage(folder).free:
                raise InputError(f"{self.path.name} is too large to unpack in {folder.parent}. Make room there.")
            for name, entry in entries.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, (folder / name).open("wb") as target:
                    shutil.copyfileobj(source, target)
                (folder / name).chmod(0o700)  # some FMUs run programs of their own
        (folder / "resources").mkdir(exist_ok=True)
        if (found := self.binary_folder(kind)) != self.host_folder:
            shutil.copytree(folder / f"binaries/{found}", folder / "binaries" / self.host_folder, dirs_exist_ok=True)


def read_package(path: Path) -> Package:
    with _opened(path) as (archive, entries):
        if _DESCRIPTION not in entries:
            raise InputError(f"{path.name} is no FMU: it has no {_DESCRIPTION} at its top.")
        limits.FMU_DESCRIPTION_SIZE.check(entries[_DESCRIPTION].file_size / limits.MB, path.name)
        text = archive.read(entries[_DESCRIPTION])
    try:
        root = etree.fromstring(text, etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True))
    except etree.XMLSyntaxError as error:
        raise InputError(f"The {_DESCRIPTION} of {path.name} is not XML: {error}.") from None
    if not (version := root.get("fmiVersion", "unknown")).startswith(("2.", "3.")):
        raise InputError(f"{path.name} is of FMI version {version}. Export it again for FMI 2 or 3.")
    marked = (
        e for e in root.iterfind("ModelVariables//*[@relativeQuantity]") if e.get("relativeQuantity") in ("true", "1")
    )
    differences = frozenset(element.get("name") or element.getparent().get("name") for element in marked)
    findings: list[str] = []
    try:
        description = _read(root, validate=True, validate_variable_names=True, validate_model_structure=True)
    except Exception as error:  # FMPy raises plain Exception, and whatever a missing attribute causes
        findings = error.problems if isinstance(error, ValidationError) else [str(error)]
        _mend(root)
        try:
            description = _read(root, validate=False)
        except Exception as error:
            raise InputError(f"The {_DESCRIPTION} of {path.name} cannot be used: {findings[0]} ({error})") from None
    return Package(path, description, frozenset(entries), differences, findings)


def _read(root: Any, **options: bool) -> Any:
    for element in root.iterfind("ModelStructure//*[@dependencies]"):  # FMPy splits at single spaces alone
        element.set("dependencies", " ".join(element.get("dependencies").split()))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, _DESCRIPTION).write_bytes(etree.tostring(root))
        return read_model_description(str(Path(folder, _DESCRIPTION)), **options)


def _mend(root: Any) -> None:
    """Removes the faults that stop FMPy's reader, but not a run."""
    root.set("fmiVersion", root.get("fmiVersion")[0] + ".0")
    for element in root.xpath("ModelStructure/InitialUnknowns | ModelStructure/InitialUnknown"):
        element.getparent().remove(element)
    types = {element.get("name") for element in root.iterfind("TypeDefinitions/*")}
    for element in root.iterfind("ModelVariables//*[@declaredType]"):
        if element.get("declaredType") not in types:
            del element.attrib["declaredType"]
    for element in root.iterfind("ModelVariables/*"):
        is_given = element.get("causality") in ("input", "parameter") or element.get("variability") == "constant"
        element.set("initial", element.get("initial", "exact" if is_given else "calculated"))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    """The archive, and its files by their tidy names."""
    try:
        with zipfile.ZipFile(path) as archive:
            limits.ARCHIVE_ENTRIES.check(len(archive.infolist()), path.name)
            limits.FMU_SIZE.check(sum(entry.file_size for entry in archive.infolist()) / limits.MB, path.name)
            names = {entry: _tidy(path, entry.filename) for entry in archive.infolist()}
            yield archive, {name: e for e, name in names.items() if name and not e.filename.endswith(("/", "\\"))}
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path.name} is no FMU, or is damaged: it cannot be read as a ZIP archive ({error})."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be unpacked: {error.strerror or error}.") from None


def _tidy(path: Path, entry: str) -> str:
    parts = [part for part in re.split(r"[/\\]", entry) if part not in ("", ".")]
    if entry.startswith(("/", "\\")) or any(not part.strip(". ") or re.match("[A-Za-z]:", part) for part in parts):
        raise InputError(f'{path.name} is refused: its entry "{entry}" would be unpacked outside its folder.')
    return "/".join(parts)
