"""Predicts the electricity of the chillers and pumps in a day of NIST's plant, and prints it as JSON."""

import argparse
import json
import sys
from pathlib import Path

from validation.comparison import NoData
from validation.nist_plant.fit import fit
from validation.nist_plant.logs import CITIES, BadLog, Log, days_of
from validation.nist_plant.model import FITTED, FittedPlant, kWh


def report(file: Path, without: str | None = None) -> dict:
    log = Log(file)
    inputs, cities = log.inputs(), [city for city in CITIES if city != without]
    settings = fit(days_of(*cities)) if without else json.loads(FITTED.read_text(encoding="utf-8"))["settings"]
    predicted = FittedPlant(settings).predict(inputs)
    try:
        measured = round(kWh(log.measured_power().sum(axis=1)), 3)
    except BadLog as error:
        measured, log.warnings["power"] = None, f"The measured electricity is not known: {error}"
    return {
        "measured_kWh": measured,
        "predicted_kWh": round(kWh(predicted.power.sum(axis=1)), 3),
        "fitted_on": cities,
        "warnings": [*log.warnings.values(), *predicted.warnings],
    }


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.nist_plant", description=__doc__)
    parser.add_argument("day", type=Path, help="a log with a row for each minute, as in the HILFT data set")
    parser.add_argument("--without", choices=CITIES, help="fit again without this city; needs the reference data")
    options = parser.parse_args(arguments)
    try:
        print(json.dumps(report(options.day, options.without), indent=2))
    except BadLog as error:
        print(f"{options.day}: {error}", file=sys.stderr)
        return 2
    except NoData as error:
        print(f"--without cannot fit again: {error}.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
