"""The report of a test, in the order of its appendix's list."""

from __future__ import annotations

from typing import Any

from tescosim.report.colours import COLOURS
from tescosim.report.document import Document, Grid, Section, cell, grid_of, panel, with_thousands
from tescosim.report.verdict import Verdict, amount

_GENERAL = {
    "facility": "Place of the test", "people": "Conducted, witnessed and reported by", "date": "Date",
    "client": "Client", "selection": "How the unit was chosen",
}  # fmt: skip
_RUN_FIGURES = {
    "hours": "Duration, h", "heat_kWh": "Heat, kWh", "confirming_heat_kWh": "Confirming heat, kWh",
    "ambient_gain_kWh": "Ambient gain, kWh", "parasitic_gain_kWh": "Parasitic gain, kWh",
    "mean_rate_kW": "Mean rate, kW", "mean_entering_degC": "Mean entering, °C", "mean_leaving_degC": "Mean leaving, °C",
    "lowest_degC": "Lowest temperature, °C", "highest_leaving_degC": "Highest leaving, °C",
    "dp_at_highest_flow_kPa": "Pressure drop at the highest flow, kPa", "mean_power_kW": "Mean power input, kW",
}  # fmt: skip
_PERIODS = {
    "period": "Period", "hours": "Hours", "rate_kW": "Rate, kW", "entering_degC": "Entering, °C",
    "entering_predicted_degC": "Predicted", "entering_difference_K": "Difference, K", "leaving_degC": "Leaving, °C",
    "leaving_predicted_degC": "Predicted", "leaving_difference_K": "Difference, K",
}  # fmt: skip
_CYCLES = {
    "ambient_degC": "Outdoor air, °C", "charge_h": "Charge, h", "measured_capacity_kWh": "Measured capacity, kWh",
    "charge_capacity_kWh": "Charge capacity, kWh", "charge_rate_kW": "Charge rate, kW", "power_kW": "Mean power, kW",
    "rated_power_kW": "Rated power, kW",
}  # fmt: skip
_NOT_GIVEN = "Not given"


def _value(check: dict[str, Any]) -> str:
    return "" if check["value"] is None else f"{round(check['value'], 3) + 0.0:.4g} {check['unit']}".strip()


def _checks(checks: list[dict[str, Any]]) -> Grid:
    rows = [
        [
            check["clause"],
            check["name"],
            _value(check).replace(" ", "\u00a0"),
            f"{check['relation']} {check['limit']:g} {check['unit']}".strip().replace(" ", "\u00a0"),
            check["verdict"].upper()
            if check["verdict"] in ("fail", "flagged")
            else check["verdict"] + f": it needs {check['needs']}" * bool(check["needs"]),
        ]
        for check in checks
    ]
    return Grid(["Clause", "Check", "Value", "Limit", "Verdict"], rows)


def _verdict(summary: dict[str, Any]) -> Verdict:
    checks = summary["checks"]
    endings = {"fail": "against a limit of {limit:g}", "flagged": "which is flagged"}
    details = [
        f"{check['name']}: {_value(check)}, {endings[check['verdict']].format(**check)} ({check['clause']})."
        for check in checks
        if check["verdict"] in endings
    ]
    unchecked = sum(check["value"] is None for check in checks)
    details += [f"{unchecked} of the {len(checks)} checks could not be made, for lack of data."] * bool(unchecked)
    if not summary["valid"]:
        return Verdict("bad", "The test is not valid.", details)
    if summary["within_tolerances"] is False:
        return Verdict("bad", "The test is valid, and the store misses its rating.", details)
    within = ", and the store is within the tolerances that were checked" if summary["within_tolerances"] else ""
    return Verdict(
        "caution" if details or summary["warnings"] else "good",
        f"The logs pass the checks of validity{within}.",
        details,
    )


def _plot_of(readings: list[dict[str, Any]], names: list[str]) -> Any:
    def plot(figure: Any) -> None:
        figure.set_size_inches(10, 5)
        grid = figure.subplots(2, len(names), sharex="col", sharey="row", squeeze=False)
        curves = [
            {"entering_degC": "Entering", "leaving_degC": "Leaving"},
            {"rate_kW": "Primary", "confirming_rate_kW": "Confirming", "power_kW": "Power input"},
        ]
        for column, name in enumerate(names):
            rows = [row for row in readings if row["run"] == name]
            rows = rows[:: 1 + len(rows) // 1000]
            for axes, keys, unit in zip(grid[:, column], curves, ("°C", "kW"), strict=True):
                for colour, (key, label) in zip(COLOURS, keys.items(), strict=False):
                    if any(row.get(key) for row in readings):
                        style = {"color": colour, "ls": "--" if label == "Confirming" else "-"}
                        values = [row.get(key, float("nan")) for row in rows]
                        axes.plot(
                            [row["time_s"] / 3600 for row in rows],
                            values,
                            label=label if name == names[-1] else None,
                            **style,
                        )
                panel(axes, name.capitalize() * (unit == "°C"), "Hours" * (unit == "kW"), unit * (column == 0))
        grid[1, 0].set_ylim(bottom=min(0, grid[1, 0].get_ylim()[0]))
        with_thousands(grid[1, 0].yaxis)

    return plot


def _worked_example(readings: list[dict[str, Any]], run: str, sensors: str) -> str:
    rows = [row for row in readings if row["run"] == run]
    row = max(rows[len(rows) // 3 :], key=lambda row: abs(row["rate_kW"]))
    difference = row["entering_degC"] - row["leaving_degC"]
    cp = row["rate_kW"] / (row["flow_kg_s"] * difference) if row["rate_kW"] else 0.0
    return (
        f"The rate of the {run} comes from {sensors}. At {row['time_s'] / 3600:.2f} h it is "
        f"{row['flow_kg_s']:.4g} kg/s times {cp:.4g} kJ/(kg K) times {difference:.4g} K, or {row['rate_kW']:.4g} kW. "
        "The specific heat is the mean between the two temperatures. "
        "Rates are integrated by the trapezoid rule."
    )


def evaluation_page(summary: dict[str, Any], readings: list[dict[str, Any]]) -> Document:
    record, runs, is_site = summary["record"], summary["runs"], summary["method"] == "site"
    main = [name for name in runs if not name[-1].isdigit()]
    first = "log" if is_site else "discharge"
    figures = [
        [label, *(cell(value if (value := runs[name].get(key)) is None else round(value, 3) + 0.0) for name in main)]
        for key, label in _RUN_FIGURES.items()
        if any(runs[name].get(key) for name in main)
    ]
    fluids = summary["fluid"] + (
        f", and {summary['charge_fluid']} for the charge" * (summary["charge_fluid"] != summary["fluid"])
    )
    sections = [
        Section(
            "General information",
            table=Grid(["", ""], [[label, record.get(key, _NOT_GIVEN)] for key, label in _GENERAL.items()]),
        ),
        Section(
            "The unit",
            [
                record.get("unit", f"{_NOT_GIVEN}."),
                *([f"It is predicted as: {summary['store']}."] if summary["store"] else []),
            ],
        ),
        Section("The apparatus", [record.get("apparatus", f"{_NOT_GIVEN}."), f"The fluid is {fluids}."]),
        Section(
            "The unit's results",
            ["Heat given by the store counts as positive."] * is_site,
            Grid(["", *map(str.capitalize, main)], figures),
            _plot_of(readings, main),
        ),
        *(
            [Section("The charges from empty", table=grid_of(summary["cycles"], _CYCLES))]
            if summary.get("cycles")
            else []
        ),
        *(
            Section(
                f"The {name}, period by period",
                table=grid_of([{k: round(v, 2) + 0 for k, v in p.items()} for p in periods], _PERIODS),
            )
            for name, periods in summary["periods"].items()
            if periods
        ),
        Section("Calculations", [_worked_example(readings, first, runs[first]["sensors"]), *summary["notes"]]),
        Section(
            "Checks of validity", table=_checks([check for check in summary["checks"] if check["kind"] == "validity"])
        ),
        Section(
            "The store beside its rating",
            table=_checks([check for check in summary["checks"] if check["kind"] == "tolerance"]),
        ),
        Section(
            "The readings",
            ["evaluation.csv has each reading, with its rate. They came from these files."],
            grid_of(
                [{"run": name} | run for name, run in runs.items()],
                {"run": "Run", "file": "File", "readings": "Readings", "sha256": "Start of its SHA-256"},
            ),
        ),
        Section("Instruments", [record.get("instruments", f"{_NOT_GIVEN}.")]),
    ]
    is_all_usable = summary["net_usable_capacity_kWh"] == summary["discharged_kWh"]
    capacities = {
        "net_usable_capacity_kWh": "Discharged" if is_site and is_all_usable else "Net usable capacity",
        **({} if is_all_usable else {"discharged_kWh": "Discharged, at any temperature"}),
        "charge_capacity_kWh": "Charged" if is_site else "Charge capacity",
        "initial_charge_capacity_kWh": "Initial charge capacity",
        "chiller_kWh": "Made by the chiller",
        "theoretical_kWh": "In theory",
        "predicted_capacity_kWh": "The model's capacity",
    }
    headline = [
        (name, f"{amount(summary[key])} kWh") for key, name in capacities.items() if summary.get(key) is not None
    ]
    return Document(summary["title"], summary["basis"], _verdict(summary), summary["warnings"], sections, headline)
