"""A run's outcome in a few sentences."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from tescosim.engines.balance import CLOSES_WITHIN
from tescosim.engines.result import Result
from tescosim.engines.summary import NEGLIGIBLE_SHARE, span
from tescosim.model.declarations import CARRIER_OF_ROLE, Carrier
from tescosim.model.units import display_unit, label, parse_unit
from tescosim.report.us_units import us_unit, with_us_units


@dataclass(frozen=True)
class Verdict:
    level: Literal["good", "caution", "bad"]
    headline: str
    details: list[str]


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def _rough(value: float) -> str:
    return amount(value) if value >= 10 else f"{value:.2g}"


def _figure(value: float, unit: str, carrier: Carrier | None, is_us: bool) -> str:
    other = us_unit(unit, carrier) if is_us else None
    return (
        f"{amount(other.from_si(parse_unit(unit).to_si(value)))} {other.text}" if other else f"{amount(value)} {unit}"
    )


def warnings_of(result: Result, is_us: bool) -> list[str]:
    return [with_us_units(warning) if is_us else warning for warning in result.warnings]


def verdict_of(result: Result, is_us: bool = False) -> Verdict:
    summary = result.summary
    if summary["error"]:
        return Verdict("bad", "The run did not finish.", [summary["error"], "The results cover the time until then."])
    details, all_held = _requirements(result)
    details = [with_us_units(detail) if is_us else detail for detail in details]
    load, unmet, closure = summary["load_kWh"], summary["unmet_load_kWh"], summary["energy_balance_error"]
    if closure is None or closure > CLOSES_WITHIN:
        return Verdict("bad", "Energy does not close, so these results cannot be trusted.", details)
    if unmet > NEGLIGIBLE_SHARE * load:
        missed = _figure(unmet, "kWh", "heat", is_us)
        return Verdict("bad", f"{missed} of the load ({100 * unmet / load:.3g} %) was not met.", details)
    if not all_held and (short := summary.get("shortfall_kWh")):
        return Verdict("bad", f"{amount(short)} kWh of the electric demand was not met.", details)
    outcome = (
        "The load was met"
        if load
        else "The demand was met"
        if details and "shortfall_kWh" in summary
        else "The run finished"
    )
    if not all_held:
        return Verdict("caution", f"{outcome}, but not within its limits.", details)
    if count := len(summary["warnings"]):
        return Verdict("caution", f"{outcome}, with {count} warning{'s' * (count > 1)}.", details)
    return Verdict("good", f"{outcome}{' within its limits' if details else ''}.", details)


def _requirements(result: Result) -> tuple[list[str], bool]:
    sentences, all_held = [], True
    for owner, limit in result.limits:
        if not limit.requirement:
            continue
        record = result.summary["components"][owner]["limits"][limit.name]
        moved, side = ("rose", "above") if limit.at_least is None else ("fell", "below")
        unit = "" if record["unit"] == "1" else f" {record['unit']}"
        subject, excess_unit = f"At {owner}, {limit.subject}", unit.replace("degC", "K")
        if record["worst_excess"]:
            all_held = False
            worst, excess = amount(record["worst_value"]), _rough(record["worst_excess"])
            sentences.append(
                f"{subject} {moved} to {worst}{unit}, {excess}{excess_unit} "
                f"{side} {limit.bound_name}, and was {side} it for {span(3600 * record['hours'])}."
            )
        elif brief := record["worst_excess_however_brief"]:
            sentences.append(
                f"{subject} kept to {limit.bound_name}, but for moments up to {_rough(brief)}{excess_unit} {side} it."
            )
        else:
            sentences.append(f"{subject} kept to {limit.bound_name}.")
    return sentences, all_held


def key_figures(result: Result, is_us: bool = False) -> list[tuple[str, str]]:
    summary = result.summary
    generates = "generation_kWh" in summary
    names = {"load_kWh": "Load", "unmet_load_kWh": "Unmet load"}
    names |= {"generation_kWh": "Generated", "net_gain_kWh": "Net extra energy", "shortfall_kWh": "Demand not met"}
    names |= {
        "electricity_kWh": "Parasitic use" if generates else "Electricity",
        "fuel_kWh": "Fuel",
        "water_m3": "Water",
    }
    # With nothing that counts it, as where an imported FMU is the chiller, a zero would mislead.
    roles = {total.role for total in result.assembly.ode.totals} | ({"electricity"} if generates else set())
    figures = [
        (name, _figure(summary[key], key.rpartition("_")[2], CARRIER_OF_ROLE.get(key.rpartition("_")[0]), is_us))
        for key, name in names.items()
        if key.rpartition("_")[0] in roles
    ]
    for owner, peak in result.peaks:
        unit = label(display_unit(parse_unit(peak.unit)))
        figures.append(
            (peak.description, _figure(summary["components"][owner][f"{peak.name}_{unit}"], unit, peak.carrier, is_us))
        )
    for owner, limit in result.limits:
        if generates and limit.requirement:
            figures.append(
                (f"{owner}: hours of {limit.name}", amount(summary["components"][owner]["limits"][limit.name]["hours"]))
            )
    for key, name in {"energy_balance_error": "Energy", "water_balance_error": "Water"}.items():
        if key in summary:
            figures.append((f"{name} balance error", "unknown" if summary[key] is None else f"{summary[key]:.0e}"))
    return figures
