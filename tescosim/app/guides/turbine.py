"""A turbine's inlet-cooling study."""

from pathlib import Path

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
from tescosim.files.datasheets import read_datasheet
from tescosim.files.shipped import shipped_files
from tescosim.files.turbine_studies import SHIPPED_OPTIONS
from tescosim.saving.entries import path_from
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.reading.examining import kind_of_file

TITLE = "Cool a turbine's inlet air"
ABOUT = "Each way to cool the air is sized for your site, run by the price of power for a year, and valued over none."
_EQUIPMENT = {
    "media.m_flow_rated": "Wetted media",
    "fog.m_flow_rated": "Fog",
    "coil.rated.m_flow_air": "Air coil",
    "Chiller.capacity": "Electric chiller",
    "AdsorptionChiller.capacity": "Absorption chiller",
    "CoolingTower.rated.m_flow": "Cooling tower",
    "DryCooler.rated.m_flow": "Dry cooler",
    "WaterBuffer.volume": "Water tank",
    "StlTank.volume": "Nodule tank",
    "IceTank.capacity": "Ice tank",
}
_STUDY = Template(
    "studies/merchant_turbine.toml",
    {
        "turbine.units": "Number of turbines",
        "turbine.inlet_loss": "Loss of the filter and the silencer",
        "T_target": "Temperature to cool the air to",
        "store_hours": "A store's hours of the design duty",
        "running.variable_upkeep": "Upkeep while running",
        "running.start_cost": "Cost of a start",
        "running.least_run_time": "Shortest run",
        "capacity.yearly_price": "Yearly payment for capacity",
        "capacity.T": "Air at which capacity is rated",
        "capacity.relative_humidity": "Humidity at which capacity is rated",
        "capacity.held_for": "Time for which capacity is held",
        "capacity.peaker": "A new peaker, to compare with",
        "costs.currency": "Currency",
        "costs.fuel": "Fuel, by its higher heating value",
        "costs.water": "Water",
        "costs.years": "Years of the study",
        "costs.discount_rate": "Discount rate",
        "costs.maintenance": "Yearly maintenance, of the equipment's price",
        **capital_labels("costs.capital", _EQUIPMENT),
    },
)
_REJECTION = {"tower": "A cooling tower", "dry": "A dry cooler"}


def _turbines() -> dict[str, str]:
    sheets = {name: read_datasheet(path) for name, path in shipped_files("components").items()}
    return {name: sheet.title for name, sheet in sheets.items() if sheet.type == "GasTurbine"}


def steps() -> dict[str, list[Question]]:
    options = {name: name.replace("_", " ").capitalize() for name in SHIPPED_OPTIONS}
    of_prices = "A tariff with an export price, or a table of the year's prices with a unit such as /MWh"
    return {
        "The site and its market": [
            Question("weather", "A year of weather", kind="file", files=["weather"]),
            Question("market", "Price of power", "", of_prices, "file", {"": "One price"}, ["table", "tariff"]),
            Question("year", "Year", "", "For prices with no dates"),
            Question("power_price", "Price at all hours", "50 /MWh", unless="market"),
            *_STUDY.questions("capacity"),
        ],
        "The turbine": [
            Question("datasheet", "Turbine", "generic_e_class", "", "file", _turbines(), ["datasheet"]),
            *_STUDY.questions("turbine", "running"),
            Question("steam_cycle", "It has a steam cycle", False, kind="flag"),
        ],
        "The ways to cool": [
            Question("options", "Options", list(options), "", "several", options),
            *_STUDY.questions("T_target", "store_hours"),
            Question("heat_rejection", "Heat goes to", "tower", "", "choice", _REJECTION),
        ],
        "Costs": [
            *_STUDY.questions("costs"),
            Question("are_own_prices", "These costs are my own, and no examples", False, kind="flag"),
        ],
    }


def carry_out(answers: Answers, folder: Folder, out: Path, progress: Progress) -> tuple[StudyResult, list[str]]:
    from tescosim.studies.merchant.study import turbine_study

    def from_the_study(name: str) -> str:
        return path_from(out.resolve(), folder.file(name))

    document, turbine = _STUDY.filled(answers), required(answers, "datasheet", "a turbine")
    document.set(("weather",), from_the_study(required(answers, "weather", "a file of a year's weather")))
    document.set(("options",), list(required(answers, "options", "at least one way to cool the air")))
    if turbine not in _turbines():
        machine = (answers.get("datasheet.reading") or {}).get("machine")
        turbine = from_the_study(turbine) + (f"#{machine}" if machine else "")
    document.set(("turbine", "datasheet"), turbine)
    document.set(("heat_rejection",), answers.get("heat_rejection", "tower"))
    document.set(("steam_cycle",), bool(answers.get("steam_cycle")))
    if not (market := answers.get("market")):
        document.set(("power_price",), required(answers, "power_price", "a price of power"))
    elif kind_of_file(folder.file(market)) == "tariff":
        document.set(("tariff",), from_the_study(market))
    else:
        document.set(("power_price",), {"file": from_the_study(market), **(answers.get("market.reading") or {})})
    if year := year_in(answers):
        document.set(("year",), year)
    if answers.get("are_own_prices"):
        mark_as_own(document, "costs")
    study = write(out / "study.toml", document.text())
    return turbine_study(study, progress=progress), ["turbine", study]
