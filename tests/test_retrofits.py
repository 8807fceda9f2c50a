"""Existing equipment, credits, and replacement within a study's years."""

import pytest
from support import changed

import tescosim as ts
from tescosim.studies.sizing.declared_sizes import size_settings

PRICES = """format = 1
years = 20
discount_rate = "5 %"
maintenance = "1 %"
capital = { Chiller.capacity = "300 /kW", WaterBuffer.volume = "1000 /m3" }
life = { Chiller = 12, WaterBuffer = 40 }
"""
TODAY = """format = 1
connections = ["pump -> chiller -> building -> pump"]
parameters = { size = "200 kW" }
run = { T_start = "7 degC" }
[components]
pump = { type = "Pump", m_flow = "5 kg/s" }
chiller = { type = "Chiller", capacity = "size", existing = true }
building = { type = "LoadReceiver", load = "100 kW" }
"""
LATER = """format = 1
extends = "today.toml"
connections = ["pump -> chiller -> tank.bottom", "tank.top -> building -> pump"]
components.tank = { type = "WaterBuffer", volume = "10 m3", layers = 1 }
components.chiller.cop = 4
"""


@pytest.fixture
def study(tmp_path):
    for name, text in {"prices": PRICES, "today": TODAY, "later": LATER}.items():
        (tmp_path / f"{name}.toml").write_text(text)

    def write(common="", today="", later=""):
        plants = f'[plants.today]\nplant = "today.toml"\n{today}\n[plants.later]\nplant = "later.toml"\n{later}'
        (path := tmp_path / "study.toml").write_text(f'format = 1\nprices = "prices.toml"\n{common}\n{plants}')
        return path

    return write


def compared(path):
    result = ts.compare(path, jobs=1, engine="scipy")
    return result, *(next(p for p in result.summary["plants"] if p["name"] == name) for name in ("today", "later"))


def present(flows):
    return sum(amount / 1.05**year for year, amount in flows)


def test_a_retrofit_by_its_cash_flows(study, tmp_path):
    credits = 'rebate = { tank.volume = "150 /m3" }\navoided = [{ Chiller.capacity = "50 kW", year = 2 }, 3000]'
    result, today, later = compared(study("remaining_life = { chiller = 5 }", later=f"capital = 4000\n{credits}"))

    def yearly(amount, first=1):
        return [(year, amount) for year in range(first, 21)]

    kept = [(5, 60000), (17, 60000), (20, -60000 * 9 / 12), *yearly(600)]
    new = [(0, 14000), (0, -1500), (20, -10000 * 20 / 40), *yearly(140)]
    avoided = [(2, 15000), (14, 15000), (20, -15000 * 6 / 12), *yearly(150, first=3), (0, 3000), *yearly(30)]
    assert (today["capital"], later["capital"], later["rebate"], later["first_cost"]) == (0, 14000, 1500, 9500)
    assert today["life_cycle_cost"] == pytest.approx(present(kept + yearly(today["bill"])))
    assert later["life_cycle_cost"] == pytest.approx(present(kept + new + yearly(later["bill"])) - present(avoided))
    assert later["payback_years"] == pytest.approx(9500 / (today["bill"] - later["bill"] - 140))
    assert [item["replaced_in_years"] for item in later["capital_items"]] == [[5, 17], []]
    assert later["residual_value"] == pytest.approx(50000)
    assert today["chillers_kW_per_ton"] / later["chillers_kW_per_ton"] == pytest.approx(4 / 3, rel=1e-2)

    result.write(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert all(words in page for words in ("Chiller not bought in year 2", "5, 17", "-1,500", "Pumps, kW/ton"))


def test_a_study_marks_and_unmarks_and_slips_are_warned_of(study):
    later = 'existing = ["tank"]\nrebate = 70000\nset = { chiller.existing = false }'
    result, today, later = compared(study(later=later))
    assert (today["life_cycle_cost"], today["residual_value"]) == pytest.approx(
        (present((year, today["bill"] + 600) for year in range(1, 21)), 0)
    )
    assert (later["capital"], later["maintenance"]) == pytest.approx((60000, 700))
    assert "chiller is existing in today, but is bought in later" in " ".join(result.warnings)
    assert "The rebate, 70,000, is more than the capital" in " ".join(result.warnings)
    assert "The difference costs nothing" in " ".join(compared(study(later='set.size = "300 kW"'))[0].warnings)
    twice = study(today="set.chiller.existing = false", later='avoided = { Chiller.capacity = "200 kW" }')
    assert "it counts twice" in " ".join(compared(twice)[0].warnings)


@pytest.mark.parametrize(
    ("later", "words"),
    [
        ('existing = ["chiler"]', 'no component "chiler".*Did you mean "chiller"'),
        ("existing = true", "must list components"),
        ("set.chiller.existing = 2", "must be true or false"),
        ("remaining_life = { pump = 3 }", "replacement cannot be priced"),
        ('remaining_life = { chiller = "3 y" }', "whole number of years"),
        ("rebate = -500", "positive sum"),
        ('rebate = { chiller.capacity = "5 /kW" }', "no new component of that name"),
        ("avoided = { Chiller.capacity = 500 }", "has no unit"),
        ('avoided = { Chiller.size = "500 kW" }', "has no Chiller.size"),
        ("avoided = { cost = 5, year = 20 }", "not within the 20 years"),
        ("avoided = { cost = 5, yaer = 2 }", "Write it like"),
        ('size = ["size"]', "sets the size of chiller, which is existing"),
    ],
)
def test_what_cannot_be_priced_is_refused(later, words, study):
    with pytest.raises(ts.InputError, match=words):
        compared(study(later=later))


def test_a_life_needs_a_price(study, tmp_path):
    (tmp_path / "prices.toml").write_text(PRICES.replace("Chiller = 12", "Chiler = 12"))
    with pytest.raises(ts.InputError, match='"Chiler", which has no price'):
        compared(study())


def test_existing_equipment_is_not_resized_for_nothing(study, tmp_path):
    assert size_settings(ts.compile(ts.load(tmp_path / "later.toml"), engine="scipy")) == ["tank.volume"]
    assert size_settings(ts.compile(ts.load("stl_parallel"), engine="scipy")) == ["capacity", "tank.volume"]
    with pytest.raises(ts.InputError, match="which is existing"):
        ts.optimize(f"{study()}#later", {"size": "150..300 kW"}, engine="scipy", jobs=1)


def test_the_mark_is_saved_and_reaches_into_subsystems(study, tmp_path):
    ts.save(changed(ts.load(tmp_path / "later.toml"), {"tank.existing": True}), tmp_path / "later.toml")
    assert ts.load(tmp_path / "later.toml").get("tank.existing") is True
    (tmp_path / "site.toml").write_text('format = 1\ncomponents.old = { type = "System", file = "today.toml" }')
    (tmp_path / "today.toml").write_text(TODAY.replace(", existing = true", ""))
    path = study('existing = ["old"]')
    path.write_text(path.read_text().partition("[plants")[0] + '[plants.site]\nplant = "site.toml"')
    (row,) = ts.compare(path, jobs=1, engine="scipy").summary["plants"]
    assert (row["capital"], row["maintenance"]) == (0, 600)
