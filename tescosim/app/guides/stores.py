"""Size and compare stores for a load and a tariff."""

import tomllib
from pathlib import Path
from typing import Any

import tomlkit

from tescosim.app.folder import Folder
from tescosim.app.guides.questions import (
    Answers,
    Question,
    Template,
    capital_labels,
    mark_as_own,
    required,
    write,
    year_in,
)
from tescosim.engines.trace import Progress
from tescosim.files.text import FORMAT
from tescosim.studies.common.outcome import StudyResult

TITLE = "Size and compare stores"
ABOUT = "Each layout is sized for your load, operated on your tariff, and compared with a plant that has no store."
_BASELINE = "no_store"
_STUDY = Template("studies/office_layouts.toml", {})
_EQUIPMENT = {
    "Chiller.capacity": "Chiller",
    "StlTank.volume": "Nodule tank",
    "WaterBuffer.volume": "Water tank",
    "IceTank.capacity": "Ice tank",
}
_PRICES = Template(
    "prices/example_prices.toml",
    {
        "currency": "Currency",
        "years": "Years of the study",
        "discount_rate": "Discount rate, above inflation",
        "maintenance": "Yearly maintenance, of the equipment's price",
        "escalation": "Yearly rise of energy prices, above inflation",
        "co2_electricity": "CO2 of electricity",
        **capital_labels("capital", _EQUIPMENT),
    },
)
_TARIFF = {
    "peak_price": ("Energy at the peak", "0.22 /kWh"),
    "peak_demand": ("Monthly demand at the peak", "18 /kW"),
    "peak_months": ("Months of the peak", "jun-sep"),
    "peak_days": ("Days of the peak", "mon-fri"),
    "peak_hours": ("Hours of the peak", "12:00-18:00"),
    "night_price": ("Energy at night", "0.07 /kWh"),
    "night_hours": ("Hours of the night", "22:00-08:00"),
    "other_price": ("Energy at all other times", "0.12 /kWh"),
    "demand": ("Monthly demand at any time", "10 /kW"),
    "fixed": ("Fixed charge", "250 /month"),
}
_OPERATIONS = {
    "optimal": "The optimiser (a year takes some minutes)",
    "tuned": "Its best tuned rule",
    "own": "A clock's rule (quickest)",
}


def _layouts() -> dict[str, str]:
    plants = _STUDY.document().stated(("plants",))
    return {name: plant["title"] for name, plant in plants.items() if name != _BASELINE}


def steps() -> dict[str, list[Question]]:
    no_weather = {"": "None: 22 to 35 degC each day"}
    return {
        "Your load": [
            Question(
                "load", "Cooling load", "", "A year, or a day or a week that stands for it", "file", files=["table"]
            ),
            Question("weather", "Weather", "", "It needs a year of load", "file", no_weather, ["weather"]),
            Question("year", "Year", "", "For a load with no dates. 2017 if empty"),
        ],
        "Your tariff": [
            Question("tariff", "Tariff", "", "TOML, or OpenEI's JSON", "file", {"": "Enter it here"}, ["tariff"]),
            *(Question(name, label, default, unless="tariff") for name, (label, default) in _TARIFF.items()),
            Question("is_own_tariff", "This tariff is my own, and no example", False, kind="flag", unless="tariff"),
        ],
        "The stores": [
            Question("layouts", "Layouts", ["parallel", "chilled_water", "ice_on_coil"], "", "several", _layouts()),
            Question("operation", "Operated by", "optimal", "", "choice", _OPERATIONS),
        ],
        "Prices": [
            Question("prices", "Price list", "", "", "file", {"": "Enter them here"}, ["prices"]),
            *_PRICES.questions(unless="prices"),
            Question("are_own_prices", "These prices are my own, and no examples", False, kind="flag", unless="prices"),
        ],
    }


def carry_out(answers: Answers, folder: Folder, out: Path, progress: Progress) -> tuple[StudyResult, list[str]]:
    from tescosim.studies.comparison.comparing import compare

    required(answers, "load", "a file of your cooling load")
    conditions: dict[str, Any] = {
        key: folder.name_of(folder.file(answers[key]))
        for key in ("load", "weather", "tariff", "prices")
        if answers.get(key)
    }
    conditions["tariff"] = conditions.get("tariff") or write(out / "tariff.toml", _tariff(answers))
    conditions["prices"] = conditions.get("prices") or write(out / "prices.toml", _prices(answers))
    conditions["operation"] = answers.get("operation") or "own"
    if year := year_in(answers):
        conditions["year"] = year
    study, reading = write(out / "study.toml", _study(answers)), dict(answers.get("load.reading") or {})
    words = [word for key, value in conditions.items() for word in (f"--{key}", str(value))]
    words += [word for key, value in reading.items() for word in ("--read", f"{key}={value}")]
    return compare(study, reading=reading, progress=progress, **conditions), ["compare", study, *words]


def _study(answers: Answers) -> str:
    """The shipped study of an office, with the chosen layouts and without the office."""
    study, chosen = tomllib.loads(_STUDY.document().text()), required(answers, "layouts", "at least one layout")
    study["title"] = f"Stores for {Path(answers['load']).stem}"
    study["plants"] = {name: plant for name, plant in study["plants"].items() if name in (_BASELINE, *chosen)}
    study["parameters"] = {"pump_heat": study["parameters"]["pump_heat"]}
    return tomlkit.dumps({key: value for key, value in study.items() if key not in ("tariff", "prices")})


def _tariff(answers: Answers) -> str:
    def given(**names: str) -> dict[str, str]:
        return {key: text for key, name in names.items() if (text := str(answers.get(name, "")).strip())}

    peak = {"name": "peak"} | given(months="peak_months", days="peak_days", hours="peak_hours")
    energy = [
        peak | given(price="peak_price"),
        {"name": "night"} | given(hours="night_hours", price="night_price"),
        {"name": "all other times"} | given(price="other_price"),
    ]
    demand = [{"name": "at any time"} | given(price="demand"), peak | given(price="peak_demand")]
    tariff: dict[str, Any] = {"format": FORMAT, "title": "As entered", "example": not answers.get("is_own_tariff")}
    tariff |= given(fixed="fixed") | {"energy": [rate for rate in energy if "price" in rate]}
    return tomlkit.dumps(tariff | {"demand": [rate for rate in demand if "price" in rate]})


def _prices(answers: Answers) -> str:
    document = _PRICES.filled(answers)
    if answers.get("are_own_prices"):
        mark_as_own(document)
        document.set(("title",), "As entered")
    return document.text()
