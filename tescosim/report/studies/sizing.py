"""The page of a sizing."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import listing
from tescosim.report.document import Document, Grid, Section, cell, panel
from tescosim.report.verdict import Verdict, amount

if TYPE_CHECKING:
    from tescosim.engines.result import Result

_STRATEGIES = {
    "partial": "Partial storage",
    "total": "Total storage",
    "time_of_day": "Time of day",
    "backup": "Back-up",
}
_EQUIPMENT = {
    "chiller_kW": "Chiller at the supply temperature, kW",
    "chiller_in_charge_kW": "Chiller at the charge temperature, kW",
    "volume_m3": "Tank, m3",
    "designation": "Made to measure",
    "standard": "Or from the catalogue",
    "fluid_m3": "Fluid in the tank, m3",
    "charge_flow_m3_h": "Charge pump, m3/h",
    "distribution_flow_m3_h": "Distribution pump, m3/h",
    "tank_flow_m3_h": "Most flow through the tank, m3/h",
    "pressure_drop_kPa": "Its pressure drop then, with the usual diffusers, kPa",
    "expansion_pressurised_m3": "Expansion volume for a pressurised tank, m3",
    "expansion_atmospheric_m3": "Or for an open one, m3",
}
_WORKING = [
    ("5.1", "Peak load", "Pm", "peak_kW", "kW"),
    ("5.1", "Load of the day", "Qj", "daily_kWh", "kWh"),
    ("5.2", "Melting point", "Tst, below Td - 4 K", "T_melt_degC", "°C"),
    ("5.3", "Capacity left in a charge", "f = 1 - 0.03 (T3 - T2)", "capacity_factor", ""),
    ("5.3", "Time of the charge", "tst", "charge_h", "h"),
    ("5.3", "Direct production, as hours at full load", "tpd", "direct_h", "h"),
    ("5.3", "Chiller", "Pr = Qj / (f tst + tpd), and for back-up at least Pm", "chiller_kW", "kW"),
    ("5.3", "Energy stored", "Qst", "stored_kWh", "kWh"),
    ("5.4", "Outlet of the tank in a charge", "T1 = T2 + f (T4 - T3)", "T_charge_outlet_degC", "°C"),
    ("5.4", "Mean temperature when charged", "Tm = (T1 + T2) / 2", "T_mean_degC", "°C"),
    ("5.4", "Energy in 1 m3", "DSTL = Ql + Qsl (T3 - Tst) + Qss (Tst - Tm)", "density_kWh_m3", "kWh"),
    ("5.4", "Volume for the energy", "Qst / DSTL", "volume_for_energy_m3", "m3"),
    ("5.5", "Highest rate of charge", "Pc", "charge_rate_kW", "kW"),
    ("5.5", "Log mean difference in a charge", "lmtd1", "lmtd_charge_K", "K"),
    ("5.5", "Volume for that rate", "Pc / (kvcr lmtd1)", "volume_for_charge_m3", "m3"),
    ("5.5", "Highest rate of discharge", "Pdst", "discharge_rate_kW", "kW"),
    ("5.5", "Log mean difference in a discharge", "lmtd2", "lmtd_discharge_K", "K"),
    ("5.5", "Volume for that rate", "Pdst / (kvfu lmtd2)", "volume_for_discharge_m3", "m3"),
    ("", "Volume", "The largest of the three", "volume_m3", "m3"),
]

_DIFFUSERS = (
    "The simulated tank has diffusers made for its flow. If the usual ones drop more than the pumps can give, "
    "order larger ones."
)


def _sizes(design: dict[str, Any]) -> str:
    return f"a chiller of {design['chiller_kW']:,.1f} kW and {amount(design['volume_m3'])} m3 of {design['nodule']}"


def _equipment(summary: dict[str, Any]) -> Grid:
    designs = []
    for design in (summary["manual"], summary["verified"]):
        tanks = "{count} x {volume_m3} m3, {diameter_m:g} m by {length_m:.3g} m".format(**design["standard_tanks"])
        designs.append(design | {"standard": tanks})
    rows = [[name, *(cell(design[key]) for design in designs)] for key, name in _EQUIPMENT.items()]
    return Grid(["", "By the manual", "Verified"], rows)


def _plot_day(figure: Any, course: dict[str, Result], limit: float) -> None:
    figure.set_size_inches(10, 7)
    duty, supply, frozen = figure.subplots(3, sharex=True)
    verified = course["verified"]
    hours = verified.time / 3600
    duty.stairs(verified.interval_means("building.Q_flow") / 1e3, hours, color="black", label="Load")
    duty.stairs(verified.interval_means("chiller.Q_flow") / 1e3, hours, color="#0072b2", label="Chiller, verified")
    for (name, result), colour in zip(course.items(), ("#d55e00", "#0072b2"), strict=True):
        served = result["building.T_supply"] - ZERO_CELSIUS
        served[result["building.load"] <= 0] = float("nan")
        label = "By the manual" if name == "manual" else "Verified"
        supply.plot(hours, served, color=colour, label=label)
        frozen.plot(hours, result["tank.frozen_fraction"], color=colour, label=label)
    supply.axhline(limit, color="black", ls=":", lw=1, label="Limit")
    frozen.set(xlim=(0, 24), xticks=range(0, 25, 2))
    panel(duty, "Cooling", y_label="kW")
    panel(supply, "Supply temperature, while there is load", y_label="°C")
    panel(frozen, "Frozen share", "Hour of the day")


def sizing_page(summary: dict[str, Any], course: dict[str, Result]) -> Document:
    manual, supply = summary["manual"], summary["T_supply_degC"]
    outcome = "That holds too." if manual["holds"] else f"In simulation, {listing(manual['misses'])}."
    values = manual | manual["working"]
    working = [
        [*row[:3], f"{values[row[3]]:,.5g}" if values[row[3]] >= 100 else cell(values[row[3]]), row[4]]
        for row in _WORKING
    ]
    stopped = f" The chiller is stopped in {summary['stopped_hours']}." if summary["stopped_hours"] else ""
    equipment = _equipment(summary)
    return Document(
        "Sizing of a nodule store",
        f"{_STRATEGIES[summary['strategy']]}, {supply:g}/{summary['T_return_degC']:g} °C, charged at "
        f"{summary['T_charge_degC']:g} °C, in {summary['fluid']}",
        Verdict(
            "caution" if summary["warnings"] else "good",
            f"A{_sizes(summary['verified'])[1:]} hold the supply within 0.2 K.",
            [f"The manual's method gives {_sizes(manual)}. {outcome}", *summary["notes"]],
        ),
        summary["warnings"],
        [
            Section("Equipment", [f"It charges in {summary['charge_hours']}.{stopped}", _DIFFUSERS], equipment),
            Section(
                "The design day, simulated",
                [
                    "The day is repeated until it no longer changes, with the heat of the surroundings. "
                    "The verified tank is the smallest that holds, to within 1 %, and has no margin. The manual's "
                    "may be too small, since it takes the whole tank to be melting at the peak. It may also be larger "
                    "than needed, where it is sized to take all that the chiller can give in a charge. Outside a "
                    "charge, the charge pump follows the load. With a constant flow, the tank must be larger."
                ],
                plot=lambda figure: _plot_day(figure, course, supply + 0.2),
            ),
            Section(
                "The manual's working",
                [
                    "By section 5 of the Cristopia STL manual, without its rounding. T2, T3 and T4 are the "
                    "temperatures of the charge, the supply and the return."
                ],
                Grid(["Section", "", "", "", ""], working),
            ),
        ],
        brief=equipment,
    )
