"""What reading a file has found."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from tescosim.model.series import Floats

type FileKind = Literal["table", "weather", "tariff", "prices", "datasheet"]


@dataclass(frozen=True)
class Plot:
    title: str
    unit: str
    x: Floats
    curves: dict[str, Floats]
    """In that unit."""
    x_label: str = ""
    start: datetime | None = None
    """Where it is given, x is in seconds from then."""
    is_held: bool = False
    """Each value lasts until the next."""

    @property
    def shown_unit(self) -> str:
        return "" if self.unit == "1" else self.unit.replace("deg", "°")


@dataclass
class FileReading:
    kind: FileKind
    notes: list[str] = field(default_factory=list)
    """How it was read, in sentences."""
    warnings: list[str] = field(default_factory=list)
    """What was in doubt, and taken for granted."""
    faults: list[str] = field(default_factory=list)
    """Why some of it cannot be used."""
    plots: list[Plot] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    """Of a table: those that can be used."""
    machines: list[str] = field(default_factory=list)
    """Of an IDF file that has several. The option `machine` chooses one."""
