"""Prices that follow a table, against sums of price times energy."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from billing import bill_of, tariff_file
from support import plant, reference, warned

import tescosim as ts

MARKET = 'currency = "EUR"\n[[energy]]\nprice = { file = "spot.csv", unit = "/MWh" }'


@pytest.fixture
def priced(tmp_path):
    return partial(bill_of, tmp_path)


def spot(folder, prices, first="2019-06-03", step="1h", heading="price", name="spot.csv"):
    times = pd.date_range(first, periods=len(prices), freq=step)
    pd.DataFrame({"time": times, heading: prices}).to_csv(folder / name, index=False)
    return list(times)


def test_the_office_on_the_market_to_the_cent():
    load, prices = reference("data/load/phoenix_large_office.csv"), reference("data/price/spp_day_ahead_2018.csv")
    expected = pd.read_csv(load)["site electricity [kW]"] @ pd.read_csv(prices, comment="#").iloc[:8760, 1]
    result = ts.bill(load, tariff=reference("rigs/market.toml"), column="site electricity", year=2018)
    assert result.summary["total"] == pytest.approx(expected, abs=0.005) and not result.warnings


@pytest.mark.parametrize(("meter_minutes", "price_minutes"), [(60, 60), (15, 60), (60, 5), (20, 30)])
def test_buying_and_selling_at_prices_that_go_negative(meter_minutes, price_minutes, tmp_path, priced):
    rng, minutes = np.random.default_rng(0), 2 * 1440
    buy, sell = rng.uniform(-80, 200, (2, minutes // price_minutes)).round(2)
    power = rng.uniform(-300, 500, minutes // meter_minutes).round(1)
    spot(tmp_path, buy, step=f"{price_minutes}min")
    spot(tmp_path, sell / 1000, step=f"{price_minutes}min", name="sell.csv")
    tariff = f'export = {{ file = "sell.csv", unit = "/kWh" }}\n{MARKET}\nadjustment = "0.05 /kWh"'
    times = list(pd.date_range("2019-06-03", periods=len(power), freq=f"{meter_minutes}min"))
    bill, kwh = priced(power, tariff, times=times).summary, np.repeat(power, meter_minutes) / 60
    assert bill["energy"] == pytest.approx(kwh.clip(min=0) @ (np.repeat(buy, price_minutes) / 1000 + 0.05))
    assert bill["export"] == pytest.approx(kwh.clip(max=0) @ np.repeat(sell, price_minutes) / 1000)


@pytest.mark.parametrize(
    ("heading", "options", "for_a_kwh"),
    [
        ("Day-ahead Price [EUR/MWh]", "", 0.03),
        ("Price [€/MWh]", ', column = "price"', 0.03),
        ("Price [ct/kWh]", ', column = "Price [ct/kWh]"', 0.3),
        ("Preis (Cent/kWh)", "", 0.3),
        ("price_eur_mwh", "", 0.03),
        ("price_per_kWh", ', unit = "ct/kWh"', 0.3),
    ],
)
def test_a_heading_may_give_the_unit_of_its_prices(heading, options, for_a_kwh, tmp_path, priced):
    times = spot(tmp_path, [30] * 24, heading=heading)
    result = priced([1] * 24, MARKET.replace(', unit = "/MWh"', options), times=times)
    assert result.summary["total"] == pytest.approx(24 * for_a_kwh)


def test_a_table_for_some_hours_and_one_that_repeats(tmp_path, priced):
    (tmp_path / "spot.csv").write_text("hour,price\n" + "".join(f"{hour},{10 * hour}\n" for hour in range(24)))
    tariff = MARKET.replace(" }", ", repeat = true }") + '\nhours = "10-12"\n[[energy]]\nprice = "1 /kWh"'
    assert priced([1] * 72, tariff).summary["total"] == pytest.approx(3 * (22 + 0.1 + 0.11))


@pytest.mark.parametrize("first", ["2019-06-02 23:00", "2019-06-03 02:00", "2018-06-03"])
def test_a_meter_that_the_prices_do_not_cover_is_refused(first, tmp_path, priced):
    spot(tmp_path, [30] * 48)
    with pytest.raises(ts.InputError, match=r"spot.csv cover 2019-06-03 00:00 to 2019-06-05 00:00, but the meter"):
        priced([1] * 48, MARKET, times=list(pd.date_range(first, periods=48, freq="1h")))


def test_a_price_with_no_unit_or_an_unlikely_one_is_not_taken_in_silence(tmp_path, priced):
    times = spot(tmp_path, [30] * 24)
    with pytest.raises(ts.InputError, match="what it is the price of"):
        priced([1] * 24, MARKET.replace(', unit = "/MWh"', ""), times=times)
    with pytest.raises(ts.InputError, match='in "USD"'):
        priced([1] * 24, MARKET.replace("/MWh", "USD/MWh"), times=times)
    assert warned(priced([1] * 24, MARKET.replace("/MWh", "/kWh"), times=times), "median price is 30 EUR/kWh")


def test_a_sweep_takes_its_prices_along_and_runs_again_when_they_change(tmp_path):
    site, tariff = plant(site=ts.SiteLoad(power="1 kW")), tariff_file(tmp_path, MARKET.replace("EUR", "USD"))
    for price in (30, 40):
        spot(tmp_path, [price] * 8760, first="2017-01-01")
        result = ts.sweep(site, {"site.power": ["1 kW", "2 kW"]}, tariff=tariff, out=tmp_path / "out", jobs=2)
        assert result.to_dataframe().bill.tolist() == pytest.approx([8.76 * price, 2 * 8.76 * price])
