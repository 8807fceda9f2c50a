"""The FMU itself: its description, sources and binaries in one ZIP archive."""

from __future__ import annotations

import io
import struct
import uuid
import zipfile

from tescosim.engines.trace import Progress
from tescosim.fmi.description import build_description, model_description
from tescosim.fmi.interface import Interface
from tescosim.fmi.source import fmu_source, for_shared_library, named_source, spare_headers
from tescosim.fmi.variables import FmuVariable
from tescosim.native.compiler import cached_library, fingerprint, host_target, library_suffix

_ALL_TARGETS = ("x86_64-linux-gnu.2.17", "x86_64-windows-gnu", "x86_64-macos", "aarch64-macos")
_FMI2_FOLDERS = {"linux": "linux64", "windows": "win64", "darwin": "darwin64"}
_PAGE_BITS = 14


def fmu_archive(
    interface: Interface, variables: list[FmuVariable], name: str, version: int, platform: str, progress: Progress
) -> bytes:
    assembly, source = interface.assembly, fmu_source(interface, variables, version)
    key = fingerprint([source, model_description(assembly, variables, version, "", "")])
    token = f"{{{uuid.UUID(key)}}}"
    main = f"{name}.c"
    sources = spare_headers(version) | {main: named_source(source, name, token)}
    compiled = sources | {main: for_shared_library(sources[main], version)}
    libraries = {}
    for target in dict.fromkeys([*(_ALL_TARGETS if platform == "all" else ()), host_target()]):
        progress(f"Compiling for {_platform_tuple(target)} (minutes, the first time for a platform)", None)
        libraries[target] = cached_library(key, target, main, lambda: compiled).read_bytes()

    if version == 3:
        sources["buildDescription.xml"] = build_description(name)
    entries = {"modelDescription.xml": model_description(assembly, variables, version, name, token).encode()}
    entries |= {f"sources/{file}": text.encode() for file, text in sources.items()}
    entries |= _binaries(libraries, name, version)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in entries.items():
            entry = zipfile.ZipInfo(path)  # with no date, so that one plant always gives one file
            entry.external_attr = (0o100755 if path.startswith("binaries") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _platform_tuple(target: str) -> str:
    return "-".join(target.replace("macos", "darwin").split("-")[:2])


def _binaries(libraries: dict[str, bytes], name: str, version: int) -> dict[str, bytes]:
    entries: dict[str, bytes] = {}
    for target, library in libraries.items():
        file, (architecture, system) = name + library_suffix(target), _platform_tuple(target).split("-")
        if version == 3 or architecture != "x86_64":
            entries.setdefault(f"binaries/{architecture}-{system}/{file}", library)
        if version == 2:
            # Older hosts look only in these folders, whatever their processor.
            for_macos = [library for target, library in libraries.items() if "macos" in target]
            both = _universal(for_macos) if system == "darwin" and len(for_macos) > 1 else library
            entries.setdefault(f"binaries/{_FMI2_FOLDERS[system]}/{file}", both)
    return entries


def _universal(libraries: list[bytes]) -> bytes:
    """Several Mach-O files as one, laid out as in <mach-o/fat.h>."""
    page = 1 << _PAGE_BITS
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor, subtype = struct.unpack_from("<II", library, 4)
        header += struct.pack(">IIIII", processor, subtype, page + len(body), len(library), _PAGE_BITS)
        body += library
    return header.ljust(page, b"\0") + body
