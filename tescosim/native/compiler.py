"""Compiles C with the Zig toolchain that pip installs, and keeps the libraries in a cache."""

from __future__ import annotations

import hashlib
import importlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from tescosim.errors import SimulationError

# No fused multiply-adds: every platform then gives the same digits.
_FLAGS = [
    "-std=c11",
    "-O2",
    "-shared",
    "-fPIC",
    "-fvisibility=hidden",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-slp-vectorize",  # its shuffles cost more than they save, and take long to compile
    "-s",
    "-w",
]
_SUFFIXES = {"linux": ".so", "windows": ".dll", "macos": ".dylib"}


def host_target() -> str:
    machine = platform.machine().lower()
    architecture = {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)
    if sys.platform == "linux":
        return f"{architecture}-linux-{'gnu.2.17' if platform.libc_ver()[0] == 'glibc' else 'musl'}"
    return f"{architecture}-{'macos' if sys.platform == 'darwin' else 'windows-gnu'}"


def host_cpu() -> str:
    """Wider vectors are faster, and give the same digits."""
    try:
        features = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    except ImportError, AttributeError:
        return "baseline"
    if features.get("AVX512_SKX"):
        return "x86_64_v4"
    return "baseline+avx2" if features.get("AVX2") else "baseline"


def lanes_of(cpu: str) -> int:
    """How many runs share a step: as many as its vectors hold, but at least four."""
    return 8 if cpu == "x86_64_v4" else 4


def library_suffix(target: str) -> str:
    return _SUFFIXES[target.split("-")[1]]


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("TESCOSIM_CACHE") or platformdirs.user_cache_dir("tescosim")).absolute()


def fingerprint(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join([*_FLAGS, *parts]).encode()).hexdigest()[:32]


def cached_library(
    key: str, target: str, main: str, sources: Callable[[], dict[str, str]], cpu: str = "baseline"
) -> Path:
    """The library for `key`. Only if the cache has no sound one are `sources` made, and `main` among them compiled."""
    library = cache_folder() / f"{key}-{target}-{cpu}{library_suffix(target)}"
    checksum = library.with_suffix(".sha256")
    if _is_sound(library, checksum):
        return library
    from filelock import FileLock

    try:
        library.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(library.with_suffix(".lock")), tempfile.TemporaryDirectory(dir=library.parent) as name:
            if _is_sound(library, checksum):  # another process compiled it while this one waited
                return library
            folder = Path(name)
            for file, text in sources().items():
                (folder / file).write_text(text, encoding="utf-8")
            built = _compile(folder, main, target, cpu)
            (folder / "sum").write_text(_digest(built), encoding="ascii")
            # Renaming is atomic, so a second process never loads half a file.
            built.replace(library)
            (folder / "sum").replace(checksum)
    except OSError as error:
        remedy = "Set TESCOSIM_CACHE to a folder that can be written."
        raise SimulationError(f"The compiled plant cannot be kept in {library.parent}: {error}. {remedy}") from error
    return library


def _is_sound(library: Path, checksum: Path) -> bool:
    try:
        return checksum.read_text(encoding="ascii", errors="replace") == _digest(library)
    except OSError:
        return False


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _compile(folder: Path, main: str, target: str, cpu: str) -> Path:
    output = f"plant{library_suffix(target)}"
    command = [sys.executable, "-m", "ziglang", "cc", "-target", target, f"-mcpu={cpu}", *_FLAGS, main, "-o", output]
    environment = os.environ | {"ZIG_LOCAL_CACHE_DIR": str(folder / "zig")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise SimulationError(f"The C compiler failed; the scipy engine does not need it.\n{done.stderr[-2000:]}")
    return folder / output
