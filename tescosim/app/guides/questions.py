"""What the guided paths share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from tescosim.app.edits import text_of
from tescosim.errors import InputError
from tescosim.files.plants import typed_value
from tescosim.files.shipped import shipped_folder
from tescosim.files.text import read_text
from tescosim.saving.editing import Document, plain

type Answers = Mapping[str, Any]


@dataclass(frozen=True)
class Question:
    name: str
    label: str
    default: Any = ""
    help: str = ""
    kind: Literal["text", "choice", "several", "flag", "file"] = "text"
    choices: Mapping[str, str] | None = None
    """Each with its label. For a file, those that there are beside the folder's own."""
    files: Sequence[str] = ()
    """The kinds of file that it takes."""
    unless: str = ""
    """It is not asked once this other question has an answer."""


class Template:
    """A shipped file, some of whose entries are asked for. Each question is named by the path of its entry."""

    def __init__(self, file: str, labels: Mapping[str, str]) -> None:
        self._file, self._labels = file, labels

    def document(self) -> Document:
        return Document(read_text(shipped_folder("systems") / self._file))

    def questions(self, *heads: str, unless: str = "") -> Iterator[Question]:
        document = self.document()
        for name, label in self._labels.items():
            if not heads or name.startswith(heads):
                yield Question(name, label, text_of(document.stated(tuple(name.split(".")))), unless=unless)

    def filled(self, answers: Answers) -> Document:
        document = self.document()
        for name, label in self._labels.items():
            if name in answers:
                key, value = tuple(name.split(".")), typed_value(str(answers[name]).strip(), label)
                document.remove(key) if value is None else document.set(key, plain(value))
        return document


def capital_labels(table: str, equipment: Mapping[str, str]) -> dict[str, str]:
    """Both parts of each price are asked, so that no example is left in what the user calls their own."""
    parts = {"price": "installed", "fixed": "fixed part"}
    return {
        f"{table}.{name}.{key}": f"{what}, {part}" for name, what in equipment.items() for key, part in parts.items()
    }


def year_in(answers: Answers) -> int | None:
    if (year := str(answers.get("year", "")).strip()) and not year.isdecimal():
        raise InputError("Give the year as a whole number, such as 2024.", setting="year")
    return int(year) if year else None


def required(answers: Answers, name: str, what: str) -> Any:
    if not answers.get(name):
        raise InputError(f"Choose {what}.", setting=name)
    return answers[name]


def mark_as_own(document: Document, *table: str) -> None:
    document.remove((*table, "example"))
    document.set((*table, "source"), "Entered by the author of the study")


def write(path: Path, text: str) -> str:
    path.write_bytes(text.encode())
    return path.as_posix()
