"""The report of a turbine study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from tescosim.report.document import Document, Section, grid_of
from tescosim.report.measures import Shown
from tescosim.report.portrait import Portrait
from tescosim.report.studies import turbine_plots as plots
from tescosim.report.studies.answers import cash_flow_section
from tescosim.report.studies.pricing import money
from tescosim.report.studies.turbine_answer import air_in_words, months_section, title_of, turbine_answer
from tescosim.report.us_units import with_us_units
from tescosim.report.verdict import Verdict, amount

_MARGIN = {
    "revenue": "Power sold",
    "capacity_payment": "Capacity",
    "fuel_cost": "Fuel",
    "upkeep_cost": "Upkeep",
    "start_cost": "Starts",
    "water_cost": "Water",
    "maintenance": "Maintenance",
    "yearly_gain": "Gain",
}


def turbine_page(
    summary: dict[str, Any], hours: dict[str, list[float]], portraits: Mapping[str, Portrait], is_us: bool
) -> Document:
    ran = [option for option in summary["options"] if "added" in option]
    ranked = sorted(ran, key=lambda option: -option["added"]["net_present_value"])
    example = ["The costs are examples, and no offer. Put your own in the study."] * summary["is_example"]
    subtitle = f"{summary['turbine']}, {summary['weather']}, {summary['market']}, {summary['year']}"
    if not ranked:
        return Document(summary["title"], subtitle, _verdict(summary, ranked), example + summary["warnings"], [])
    records = [_record(option, is_us) for option in ranked]
    worth = grid_of(records, _worth_headings(summary["currency"]))
    portrait = portraits[summary["best"] or "uncooled"]
    sections = [
        *_of_the_choice(summary, ranked[0], portrait, hours, is_us),
        Section("What each option is worth", _on_worth(summary, is_us), worth, partial(plots.worth, summary, ranked)),
        _output(summary, records, ranked, is_us),
        _year(summary, records, ranked, is_us),
        Section(
            "Money in a year",
            [f"Each is what the option adds, in {summary['currency'] or 'money'} at today's prices."],
            grid_of(records, {"name": "Option", **_MARGIN}),
        ),
        _other_prices(summary, ranked),
        Section(
            "The year's air",
            [
                "A dot is an hour. Wetted media and fog move the air up and to the left, along its wet bulb, so they "
                "gain little near the curve of saturation. A coil moves it left, and then down that curve."
            ],
            plot=partial(plots.psychrometric, summary, hours, is_us),
        ),
        _equipment(ranked, portraits, is_us),
        *_tries(ranked, is_us),
    ]
    verdict, answer = _verdict(summary, ranked), turbine_answer(summary, ranked, portrait, is_us)
    verdict = replace(verdict, details=verdict.details + example)
    return Document(summary["title"], subtitle, verdict, summary["warnings"], sections, brief=worth, answer=answer)


def _of_the_choice(
    summary: dict[str, Any], first: dict[str, Any], portrait: Portrait, hours: dict[str, list[float]], is_us: bool
) -> list[Section]:
    """Where no option pays, the plant is the one with no cooling, and the money is that of the nearest."""
    name, currency = title_of(first["name"]), summary["currency"]
    title, plant = (name, first) if summary["best"] else ("no cooling", summary["baseline"])
    why = "which has the hottest hour in which the turbine runs" if plant["year"]["running_hours"] else "the hottest"
    gains = f"What {name} gains over no cooling."
    return [
        *portrait.sections(title, why, is_us, plant["capital_items"], currency),
        months_section(summary, first, hours),
        cash_flow_section(first["added"]["cash_flow"], gains, "the net present value", currency),
    ]


def _units(is_us: bool) -> dict[str, Shown]:
    """Of the figures that have another in the US."""
    heat_rate, volume = Shown.of("kJ/kWh", is_us), Shown.of("m3", is_us)
    return {
        "T_inlet": Shown.of("degC", is_us),
        "fuel_MWh": Shown.of("MWh", is_us, "fuel"),
        **dict.fromkeys(("heat_rate_kJ_per_kWh", "design_heat_rate_kJ_per_kWh"), heat_rate),
        **dict.fromkeys(("water_m3", "condensate_m3"), volume),
    }


def _record(option: dict[str, Any], is_us: bool) -> dict[str, Any]:
    added: dict[str, Any] = option["added"]
    rate, payback = added["internal_rate_of_return"], added["payback_years"]
    record = added | {
        "name": option["name"],
        "internal_rate_of_return": "none" if rate is None else 100 * rate,
        "payback_years": "never" if payback is None else payback,
        "T_inlet": option["points"]["design"]["T_inlet_degC"],
    }
    return record | {key: shown(record[key]) for key, shown in _units(is_us).items()}


def _worth_headings(currency: str) -> dict[str, str]:
    unit = f" ({currency})" if currency else ""
    return {
        "name": "Option",
        "rating_net_MW": "Added MW, rated",
        "capital": f"Capital{unit}",
        "cost_per_added_kW": "Per added kW",
        "yearly_gain": "Gain a year",
        "net_present_value": "Net present value",
        "internal_rate_of_return": "IRR (%)",
        "payback_years": "Payback (years)",
    }


def _verdict(summary: dict[str, Any], ranked: list[dict[str, Any]]) -> Verdict:
    if not ranked:
        return Verdict("bad", "No option could be run.", [])
    best, currency, without = ranked[0], summary["currency"], summary["baseline"]
    added, name = best["added"], title_of(best["name"]).capitalize()
    details = [
        f"With no cooling the plant is rated {amount(without['points']['rating']['net_MW'])} MW, and runs "
        f"{without['year']['running_hours']:,.0f} h in the year."
    ]
    if added["net_present_value"] <= 0:
        return Verdict("caution", "No way to cool the air pays at these prices.", details)
    headline = (
        f"{name} is worth the most: {money(added['net_present_value'], currency)} over no cooling, for "
        f"{money(added['capital'], currency)} of capital."
    )
    if cost := added["cost_per_added_kW"]:
        peaker = summary["capacity"]["peaker_per_rated_kW"]
        beside = f" A new peaker would cost {money(peaker, currency)} for each." if peaker else ""
        details.append(
            f"{name} adds {amount(added['rating_net_MW'])} MW, at {money(cost, currency)} for each kW.{beside}"
        )
    return Verdict("caution" if summary["warnings"] or summary["is_example"] else "good", headline, details)


def _on_worth(summary: dict[str, Any], is_us: bool) -> list[str]:
    terms, currency = summary["capacity"], summary["currency"]
    text = [
        f"Every figure is an increment over no cooling. Money is discounted at {100 * summary['discount_rate']:g} % "
        f"over {summary['years']} years, before tax. Capacity earns {amount(terms['yearly_price_per_kW'])} {currency} "
        f"a year for each net kW that is held for {terms['held_for_h']:g} h at "
        f"{air_in_words(summary['air']['rating'], is_us)}."
    ]
    if terms["peaker_per_iso_kW"]:
        text.append(
            f"A new peaker costs {money(terms['peaker_per_iso_kW'], currency)} for each kW at ISO conditions. In that "
            f"air it loses as much as this turbine, which makes {money(terms['peaker_per_rated_kW'], currency)}."
        )
    return text


def _output(
    summary: dict[str, Any], records: list[dict[str, Any]], ranked: list[dict[str, Any]], is_us: bool
) -> Section:
    units = _units(is_us)
    heat_rate = units["heat_rate_kJ_per_kWh"]
    design, year = summary["baseline"]["points"]["design"], summary["baseline"]["year"]
    text = [
        f"The design air is {air_in_words(summary['air']['design'], is_us)}. With no cooling the plant then gives "
        f"{amount(design['net_MW'])} MW at {amount(heat_rate(design['heat_rate_kJ_per_kWh'] or 0))} {heat_rate}. "
        f"Over the {year['peak_hours']:,.0f} peak hours it gives {amount(year['peak_net_MW'])} MW, with those in which "
        "it stands still. Net is after the cooling plant's own use. Heat rates are net, on the lower heating value."
    ]
    headings = {
        "name": "Option",
        "T_inlet": f"Inlet at design ({units['T_inlet']})",
        "design_gross_MW": "Added gross MW, design",
        "design_net_MW": "Added net MW, design",
        "design_heat_rate_kJ_per_kWh": f"Change of heat rate, design ({heat_rate})",
        "peak_gross_MW": "Added gross MW, peak hours",
        "peak_net_MW": "Added net MW, peak hours",
    }
    return Section("Output", text, grid_of(records, headings), partial(plots.against_ambient, summary, ranked, is_us))


def _year(summary: dict[str, Any], records: list[dict[str, Any]], ranked: list[dict[str, Any]], is_us: bool) -> Section:
    units = _units(is_us)
    heat_rate = units["heat_rate_kJ_per_kWh"]
    year = summary["baseline"]["year"]
    text = [
        f"With no cooling the plant starts {year['starts']:,} times, runs {year['running_hours']:,.0f} h and sells "
        f"{amount(year['net_MWh'])} MWh. Each option runs in the hours that pay for it, so what it adds includes any "
        "further hours. Condensate is not taken off the water."
    ]
    headings = {
        "name": "Option",
        "running_hours": "Added hours",
        "net_MWh": "Added net MWh",
        "fuel_MWh": f"Added fuel ({units['fuel_MWh']})",
        "heat_rate_kJ_per_kWh": f"Change of heat rate ({heat_rate})",
        "water_m3": f"Water ({units['water_m3']})",
        "condensate_m3": f"Condensate ({units['condensate_m3']})",
        "co2_t": "Added CO₂ at the stack (t)",
    }
    return Section("The year", text, grid_of(records, headings), partial(plots.by_month, summary, ranked))


def _other_prices(summary: dict[str, Any], ranked: list[dict[str, Any]]) -> Section:
    factors, records = summary["price_factors"], []
    for price in ("power", "fuel", "capacity"):
        record = {"price": price.capitalize()}
        for number, factor in enumerate(factors):
            values = {each["name"]: each["added"]["value_at_other_prices"][price][number] for each in ranked}
            values["no cooling"] = 0.0
            record[str(factor)] = ", ".join(sorted(values, key=lambda name: -values[name])[:2])
        records.append(record)
    text = [
        "The table names the best option, and the next, with one price multiplied. The equipment stays as it is. The "
        "turbine's hours and the cooling are chosen anew, and a store's use is estimated from its measured hours."
    ]
    headings = {"price": "Price"} | {str(factor): f"Times {factor:g}" for factor in factors}
    return Section("At other prices", text, grid_of(records, headings), partial(plots.other_prices, summary, ranked))


def _equipment(ranked: list[dict[str, Any]], portraits: Mapping[str, Portrait], is_us: bool) -> Section:
    items = [
        item | {"name": option["name"], "size": portraits[option["name"]].size_of(item, is_us)}
        for option in ranked
        for item in option["capital_items"]
    ]
    headings = {"name": "Option", "component": "Component", "setting": "Sized by", "size": "Size", "cost": "Cost"}
    text = ["Each option is sized for the design air. Its plant file lies beside this report, to run or to edit."]
    return Section("Each option's equipment", text, grid_of(items, headings))


def _tries(ranked: list[dict[str, Any]], is_us: bool) -> list[Section]:
    tries = [
        each | {"name": option["name"], "is_best": "best" if option["chosen"].items() <= each.items() else ""}
        for option in ranked
        for each in option["tries"]
        if len(option["tries"]) > 1
    ]
    if is_us:  # each is text, as the study has it
        tries = [each | {"T_target": with_us_units(str(each.get("T_target", "")))} for each in tries]
    headings = {
        "name": "Option",
        "T_target": "Target",
        "store_hours": "Store",
        "rating_net_MW": "Added MW, rated",
        "capital": "Capital",
        "net_present_value": "Net present value",
        "is_best": "Chosen",
        "error": "Failure",
    }
    return [Section("Sizes that were tried", (), grid_of(tries, headings))] * bool(tries)
