"""What the page can ask of the app."""

import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tescosim.app.editor import Editor
from tescosim.app.folder import Folder
from tescosim.app.guides import GUIDES
from tescosim.app.inventory import files_of, palette, shipped_plants
from tescosim.app.jobs import Jobs, Previews
from tescosim.app.kept_runs import command_of, curves_to_show, records_in
from tescosim.app.plant_files import version_of
from tescosim.app.plots import plot_of
from tescosim.app.uploads import size_limits
from tescosim.errors import InputError, refuse_other_word
from tescosim.files.plants import load
from tescosim.saving.new import EMPTY, new
from tescosim.studies.reading.examining import examine

type Json = dict[str, Any]

_MOST_PLOTTED = 12


class Actions:
    OFFERED = ("contents", "create", "open", "edit", "trial", "palette", "preview", "allow", "examine", "guide",
               "start", "cancel", "news", "runs", "curves")  # fmt: skip

    def __init__(self, folder: Folder) -> None:
        self.folder, self._editor = folder, Editor(folder)
        self._jobs, self._previews = Jobs(folder), Previews(folder)
        self._turn = threading.Lock()
        """CasADi is for one thread at a time, and so is a plant file."""

    def close(self) -> None:
        self._jobs.close()
        self._previews.close()

    def contents(self) -> Json:
        files, name = files_of(self.folder), self.folder.root.name
        return {"folder": name, "files": files, "shipped": shipped_plants(), "size_limits": size_limits()}

    def create(self, *, name: str, shipped: str = "") -> Json:
        path = self.folder.unused(f"{name.removesuffix('.toml')}.toml")
        return {"name": self.folder.name_of(new(shipped or EMPTY, path))}

    def open(self, *, plant: str, selected: str = "") -> Json:
        with self._turn:
            return self._editor.view(self.folder.file(plant), selected)

    def edit(self, *, plant: str, version: str, edit: Json, selected: str = "", has_day: bool = False) -> Json:
        """If the page shows a design day, the next is begun at once, while the answer is made."""
        with self._turn:
            python = self._editor.edit(path := self.folder.file(plant), version, edit)
            if has_day and edit["do"] == "set" and (saved := version_of(path)) != version:
                self._previews.begin(self.folder.name_of(path), saved)
            return self._editor.view(path, selected) | {"python": python}

    def trial(self, *, plant: str, edit: Json) -> Json:
        with self._turn:
            return self._editor.trial(self.folder.file(plant), edit)

    def palette(self, *, plant: str) -> Json:
        return {"types": palette(self.folder, self.folder.file(plant))}

    def preview(self, *, plant: str) -> Json:
        path = self.folder.file(plant)
        return self._previews.of(self.folder.name_of(path), version_of(path))

    def allow(self, *, code: str) -> Json:
        self.folder.allowed_code.append(str(code))
        return {}

    def examine(self, *, file: str, reading: Json | None = None) -> Json:
        with self._turn:
            found = examine(self.folder.file(file), reading=reading)
        flags = [word for key, value in (reading or {}).items() for word in ("--read", f"{key}={value}")]
        plots = [plot_of(plot) for plot in found.plots[:_MOST_PLOTTED]]
        if len(found.plots) > len(plots):
            found.notes.insert(0, f"The first {len(plots)} of its {len(found.plots)} columns are plotted.")
        return vars(found) | {"plots": plots, "command": command_of("check", file, *flags)}

    def guide(self, *, name: str) -> Json:
        refuse_other_word("guided path", name, list(GUIDES))
        guide = GUIDES[name]
        steps = {title: list(map(asdict, questions)) for title, questions in guide.steps().items()}
        return {"title": guide.TITLE, "about": guide.ABOUT, "steps": steps}

    def start(self, *, task: Json) -> Json:
        match task:
            case {"do": "study", "guide": str(guide), "answers": dict()} if guide in GUIDES:
                title, name = GUIDES[guide].TITLE, guide
            case {"do": "run" | "export" as verb, "plant": str(plant)}:
                with self._turn:
                    load(self.folder.file(plant))
                if tariff := task.get("tariff"):
                    self.folder.path(tariff)
                title, name = f"{verb.capitalize()} {Path(plant).name}", Path(plant).stem if verb == "run" else ""
            case _:
                raise InputError("The page asked for work that the app does not know. Reload the page.")
        with self._turn:
            return {"id": self._jobs.start(title, task, name)}

    def cancel(self, *, id: int) -> Json:
        self._jobs.cancel(id)
        return {}

    def news(self, *, plant: str = "") -> Json:
        """The jobs, and the state of the plant on show and of its files. Its version is empty if it is gone."""
        path = self.folder.path(plant)
        version = version_of(path) if path.is_file() else ""
        jobs = [dict(job) for job in list(self._jobs.news.values())]
        return {"jobs": jobs, "version": version, "inputs": self._editor.drafts.state_of_inputs(path)}

    def runs(self) -> Json:
        return {"runs": records_in(self.folder)}

    def curves(self, *, runs: list[str], names: list[str]) -> Json:
        if not runs:
            raise InputError("Choose a run to plot.")
        return curves_to_show(self.folder, runs, names)
