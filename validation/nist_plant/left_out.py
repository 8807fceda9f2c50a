"""Each city's days, predicted from a fit to the other two."""

import numpy as np

from validation.comparison import Plot, Row, comparison, noted
from validation.nist_plant.fit import fit
from validation.nist_plant.logs import CITIES, Log, days_of
from validation.nist_plant.model import FittedPlant, kWh


def _predict(city, **options):
    """The fit, and each day's name with its measured and its predicted power."""
    settings = fit(days_of(*(other for other in CITIES if other != city)), **options)
    plant, logs = FittedPlant(settings), {file.stem: Log(file) for file in days_of(city)}
    return settings, {day: (log.measured_power(), plant.predict(log.inputs()).power) for day, log in logs.items()}


def _error(measured, predicted, parts=("chillers", "pumps")):
    return 100 * (kWh(predicted[list(parts)].sum(axis=1)) / kWh(measured[list(parts)].sum(axis=1)) - 1)


def _span(errors):
    return f"{min(errors):+z.1f} to {max(errors):+z.1f} %"


def _plot(day, measured, predicted):
    def means(power, minutes):
        blocks = power.sum(axis=1).groupby(power.index // minutes).mean()
        return (blocks.index + 0.5) * minutes / 60, blocks / 1e3

    return Plot(
        day, "Hours", "kW, in means of 15 min", {"Measured": means(measured, 15)}, {"Predicted": means(predicted, 15)}
    )


@comparison("The NIST plant, with a city left out", "validation", is_slow=True)
def cities_left_out():
    """The daily electricity of two chillers and four pumps at NIST's Intelligent Building Agents Laboratory, from
    Drexel University's HILFT data set (doi 10.18434/mds2-3058). The plant served emulated zones in three cities'
    weather. Each city's four days are predicted from a fit to the other eight, and its worst day is plotted.

    The model is `validation/nist_plant/plant.toml`: a primary and a secondary loop of 30 % propylene glycol, with a
    decoupler and a bypass, and a condenser loop. It reads the coils' loads and flows, the chillers' set points and on
    signals, and the condenser water's flows and entering temperature. It starts each day at 20 degC.

    | Fitted | To |
    |---|---|
    | Each chiller's capacity, COP and part-load curve, in the lift model | Its cooling and power |
    | The pumps' power, the primary and bypass flows, and standby power | Their meters |
    | A factor on each coil's flow meter, the pumps' heat, and the loop's volume | The chillers' cooling |

    Coil 2 seems to take 1.8 times the flow that its meter shows: both the chillers' cooling and the secondary loop's
    flow meter follow it that much more than coil 1's. The form of the model, with that factor, was chosen with all
    twelve days in view; only its figures are fitted apart. The pumps use about half of the electricity and vary little,
    so the chillers' error is given too. This tests no pump's head or pressure drop, since the flows are given, and no
    condenser water but that near 29 degC. All days are in summer, with the ice tank off.

    ```sh
    python -m validation.nist_plant DAY.csv                    # JSON, from the stored fit to all twelve days
    python -m validation.nist_plant DAY.csv --without Tucson   # as in the table
    python -m validation.nist_plant.fit                        # writes the stored fit again
    ```"""
    found, spans, plots, factors, trusting = [], [], [], [], []
    for city in CITIES:
        settings, days = _predict(city)
        errors = {day: _error(*powers) for day, powers in days.items()}
        for day, powers in days.items():
            measured, predicted = (kWh(power.sum(axis=1)) for power in powers)
            got = f"{predicted:.1f} kWh, {errors[day]:+z.1f} %"
            found.append(Row(day, f"{measured:.1f} kWh ± 5 %", got, abs(errors[day]) <= 5))
        chillers = _span([_error(*powers, ["chillers"]) for powers in days.values()])
        spans.append(noted(f"Error with {city} left out", f"{_span(errors.values())}; chillers alone {chillers}"))
        worst = max(errors, key=lambda day: abs(errors[day]))
        plots.append(_plot(worst, *days[worst]))
        factors.append([settings["meter_factor1"], settings["meter_factor2"]])
        trusting += [_error(*powers) for powers in _predict(city, trust_meters=True)[1].values()]
    ranges = "; ".join(f"{min(each):.2f} to {max(each):.2f}" for each in np.transpose(factors))
    return [
        *spans,
        *found,
        noted("The factors on the meters of coils 1 and 2, in the three fits", ranges),
        noted("Error of all twelve, with those factors held at 1", _span(trusting)),
        *plots,
    ]
