"""`tescosim bill`: the price of a meter file."""

from __future__ import annotations

import os
from pathlib import Path

from tescosim.files.tariffs import read_tariff
from tescosim.files.tariffs.terms import Tariff
from tescosim.report.studies.bill import bill_page
from tescosim.studies.common.meters import Meter, ReadOptions, read_meter, table_form
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.pricing.charges import Charges, totals_of


def bill(
    meter: str | os.PathLike[str],
    *,
    tariff: str | os.PathLike[str],
    column: str | None = None,
    unit: str | None = None,
    year: int | None = None,
    reading: ReadOptions = None,
) -> StudyResult:
    """Price a column of power or energy. A table without dates starts on 1 January of `year`, or of 2017."""
    terms, form = read_tariff(tariff), table_form(column, reading) | ({"unit": unit} if unit else {})
    return bill_of(Path(meter).name, terms, read_meter(Path(meter), form, year, terms.clock, terms.clocks_of_prices))


def bill_of(name: str, terms: Tariff, meter: Meter) -> StudyResult:
    charges = Charges(terms, meter)
    months = charges.months()
    summary = {
        "meter": name,
        "tariff": terms.title,
        "currency": terms.currency,
        "example_tariff": terms.is_example,
        **totals_of(months),
        "months": months,
        "notes": terms.notes,
        "warnings": charges.warnings,
    }
    return StudyResult("bill", summary, months, bill_page)
