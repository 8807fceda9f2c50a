"""Reports for a client: the answer, the equipment, the cash flow, US units, and the page in a browser."""

import base64
import re
import shutil
import subprocess

import lxml.html
import numpy as np
import numpy_financial as npf
import pytest
from support import daily, plant, through

import tescosim as ts
from tescosim.model import Component, Parameter
from tescosim.model.units import parse_unit
from tescosim.report import zooming
from tescosim.report.equipment import equipment_of
from tescosim.report.plots import Curve, Panel, TimePlot
from tescosim.report.us_units import with_us_units

TON, GALLON = 3.516853, 3.785412e-3
PRICES = """format = 1
currency = "USD"
years = 15
discount_rate = "5 %"
escalation = "2 %"
maintenance = "1 %"
life.Chiller = 10
[capital]
Chiller.capacity = "{0} /kW"
{1}
"""
TARIFF = 'format = 1\nenergy = [{{ price = "{0} /kWh" }}]\ndemand = [{{ price = "{1} /kW" }}]\n'
PLAIN = """format = 1
connections = ["pump -> chiller -> building -> pump"]
run = { T_start = "7 degC" }
[components]
pump = { type = "Pump", m_flow = "5 kg/s" }
chiller = { type = "Chiller", capacity = "200 kW", cop = 3, T_set = "7 degC" }
building = { type = "LoadReceiver", T_supply_max = "9 degC", load = { daily = [40, 100], unit = "kW" } }
"""
BETTER = """format = 1
extends = "plain.toml"
connections = ["pump -> chiller -> tank.bottom", "tank.top -> building -> pump"]
components.tank = { type = "WaterBuffer", volume = "10 m3", layers = 1, m_flow_rated = "20 kg/s" }
components.chiller.cop = 5
"""
TITLE = "</script><script>alert(1)</script>'"


def compared(folder, more="", *, energy=1.0, demand=1.0, equipment=1.0, tank=1.0):
    """The better plant costs more to buy and less to run. The arguments multiply prices."""
    files = {
        "prices": PRICES.format(300 * equipment, f'tank.volume = "{5000 * equipment * tank} /m3"'),
        "tariff": TARIFF.format(0.1 * energy, 10 * demand),
        "plain": PLAIN,
        "better": BETTER,
        "study": 'format = 1\nprices = "prices.toml"\ntariff = "tariff.toml"\n[plants.plain]\nplant = "plain.toml"\n'
        f'[plants.better]\nplant = "better.toml"\ntitle = "{TITLE}"\n{more}',
    }
    for name, text in files.items():
        (folder / f"{name}.toml").write_text(text)
    return ts.compare(folder / "study.toml", jobs=1, engine="scipy")


def page_of(result, folder, **how):
    result.write(folder / "out", **how)
    return lxml.html.fromstring((folder / "out/report.html").read_text("utf-8"))


def table_under(page, heading):
    (table,) = page.xpath("//h2[text() = $heading]/following::table[1]", heading=heading)
    header, *rows = ([cell.text_content() for cell in row] for row in table.iter("tr"))
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def column(table, heading):
    return [float(row[heading].replace(",", "")) for row in table.values()]


def answer_in(page):
    return " ".join(page.find_class("answer")[0].text_content().split())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    result = compared(folder)
    return result, page_of(result, folder), folder


def test_the_first_page_gives_the_answer_and_the_rest_follows_in_order(study):
    result, page, _ = study
    better, plain = result.summary["plants"]
    saving = plain["bill"] - better["bill"] - 0.01 * 50_000
    answer = answer_in(page)
    assert f"What to build {TITLE} chiller: 200 kW tank: 10 m³ What it saves {saving:,.0f} USD a year" in answer
    assert "What it costs 110,000 USD At the start it is 50,000 USD more" in answer
    assert f"pays back in {50_000 / saving:.1f} years" in answer
    assert "discounted at 5 % over 15 years" in answer and "One day stands for the whole year" in answer
    assert "Example" not in answer
    headings = [heading.text_content() for heading in page.xpath("//section[not(@class)]/h2")]
    assert headings[:5] == [f"The plant: {TITLE}", "Equipment schedule", "The design day", "The months", "Cash flow"]
    assert {part.get("data-part") for part in page.xpath("//*[@data-part]")} == {"pump", "chiller", "tank", "building"}
    assert column(table_under(page, "The months"), "Saved")[-1] == pytest.approx(saving + 500, abs=1)
    assert not any("alert" in script.text for script in page.iter("script"))


def test_example_prices_are_marked_on_the_first_page(study, tmp_path):
    result = ts.compare([study[2] / "plain.toml"], tariff=study[2] / "tariff.toml", jobs=1, engine="scipy")
    page = page_of(result, tmp_path)
    assert "Example prices. Invented figures stand in for the prices of equipment" in answer_in(page)
    assert "No other plant was compared" in answer_in(page)
    costs = column(table_under(page, "Cash flow"), "Net")
    assert npf.npv(0.06, costs) == pytest.approx(-result.summary["plants"][0]["life_cycle_cost"], abs=10)


@pytest.mark.parametrize(
    "more", ["", 'capital = 4000\nrebate = 2500\navoided = [{ Chiller.capacity = "50 kW", year = 2 }, 3000]']
)
def test_the_cash_flow_on_the_page_discounts_to_the_net_present_value(more, tmp_path):
    result = compared(tmp_path, more + '\nset.chiller.capacity = "150 kW"')
    best, table = result.summary["plants"][0], table_under(page_of(result, tmp_path), "Cash flow")
    assert best["name"] == "better"
    assert npf.npv(0.05, [row["net"] for row in result.summary["cash_flow"]]) == pytest.approx(
        best["net_present_value"]
    )
    assert npf.npv(0.05, column(table, "Net")) == pytest.approx(best["net_present_value"], abs=8)
    assert column(table, "Discounted, so far")[-1] == round(best["net_present_value"])
    # The chiller is 50 kW smaller, is bought again in year 10, and has half its life left at the end.
    equipment = dict(enumerate(column(table, "Equipment")))
    expected = {0: 15_000 - 50_000 - 4000 * bool(more), 10: 15_000, 15: -7500}
    assert {year: sum for year, sum in equipment.items() if sum} == expected


@pytest.mark.parametrize(
    ("price", "side", "moved"),
    [("electricity", "below", ["energy", "demand"]), ("equipment", "above", ["equipment"])],
)
def test_at_a_break_even_price_a_new_study_finds_the_two_plants_equal(study, tmp_path, price, side, moved):
    result, page, _ = study
    limit = result.summary["break_even"][price][side]
    assert limit["then"] == "plain" and f"{abs(limit['factor'] - 1) * 100:.0f} % " in answer_in(page)
    first, second = compared(tmp_path, **dict.fromkeys(moved, limit["factor"])).summary["plants"]
    assert first["life_cycle_cost"] == pytest.approx(second["life_cycle_cost"], rel=1e-7)


def test_just_past_the_break_even_of_demand_charges_the_baseline_is_the_answer(tmp_path):
    factor = compared(tmp_path, tank=2).summary["break_even"]["demand"]["below"]["factor"]
    result = compared(tmp_path, tank=2, demand=0.999 * factor)
    first, second = result.summary["plants"]
    assert 0 < second["life_cycle_cost"] - first["life_cycle_cost"] < 20
    assert result.summary["best"] == "plain" and "It is the baseline" in answer_in(page_of(result, tmp_path))


def test_us_units_reach_the_sizes_and_the_plots_and_leave_the_json(study, tmp_path):
    page = page_of(study[0], tmp_path, units="us")
    assert f"chiller: {200 / TON:.2f} ton tank: {10 / GALLON:,.0f} gal" in answer_in(page)
    assert table_under(page, "Equipment schedule")["chiller"]["Rating"] == f"Cooling: {200 / TON:.2f} ton\nCOP: 5"
    assert not re.search("m³|m3|°C|kg/s|kPa|200 kW", page.find("body").text_content())
    assert re.findall(r'"unit":"(.*?)"', page.xpath("//@data-plot")[0])[:2] == ["ton", "\\u00b0F"]
    assert (tmp_path / "out/comparison.json").read_text() == (study[2] / "out/comparison.json").read_text()


def test_a_sequence_has_tons_for_cooling_and_not_for_electricity():
    said = with_us_units("Discharge at 3,516.85 kW, by day. Limit the demand to 40 kW.")
    assert said == "Discharge at 3,516.85 kW (1,000.0 ton), by day. Limit the demand to 40 kW."


def test_a_runs_schedule_has_ratings_and_the_greatest_duties(tmp_path):
    heater = ts.ElectricHeater(capacity="30 kW", T_set="90 degC", efficiency=0.75)
    pump = ts.Pump(m_flow=daily("kg/s", 2, 3), head="200 kPa")
    system = plant(
        "pump -> heater -> load -> pump", pump=pump, heater=heater, load=ts.LoadReceiver(load="0 kW", volume="50 m3")
    )
    schedule = table_under(page_of(ts.simulate(system), tmp_path), "Equipment schedule")
    assert set(schedule) == {"pump", "heater"}
    assert (schedule["heater"]["Rating"], schedule["heater"]["Most in the run"]) == (
        "Heat: 30 kW",
        "Electricity: 40 kW",
    )
    assert schedule["pump"]["Rating"] == "Head: 200 kPa" and "Flow: 3 kg/s" in schedule["pump"]["Most in the run"]


def test_a_users_component_is_listed_by_what_it_declares_and_not_by_its_names():
    class Plain(Component):
        capacity = Parameter("W", "No size, whatever it is called", default=5)
        bore = Parameter("mm", "Bore of the nozzle")

        def equations(self):
            yield from ()

    class Listed(Plain):
        weight = Parameter("kg", "Mass when it is dry", default=80).listed_as("Weight")

    system = through(ts.Pipe(volume="1 m3"), "1 kg/s", "5 degC", chiller=Plain(bore="50.8 mm"), other=Listed(bore=0.1))
    items = {item.name: item.ratings for item in equipment_of(ts.simulate(system, duration="1 s"))}
    assert [(text, size.text(True)) for text, size in items["chiller"]] == [("Bore of the nozzle", "2 in")]
    assert [(text, size.text(False)) for text, size in items["other"]] == [("Weight", "80 kg")]


def test_a_run_too_long_for_the_page_keeps_its_spikes_and_its_energy(monkeypatch):
    def unpacked(packed):
        return packed["low"] + packed["step"] * np.frombuffer(base64.b64decode(packed["codes"]), "<u2")

    monkeypatch.setattr(zooming, "_MOST_VALUES", 200)
    time, spike, watt = 60.0 * np.arange(1002), np.zeros(1002), parse_unit("W")
    spike[[333, 777]] = 9000, -4000
    panel = Panel("", watt, [Curve("spike", spike), Curve("energy", time**2, is_total=True)])
    data = zooming.zoom_data(TimePlot([panel], time, time, None), False)
    (highs, lows), (means,) = (map(unpacked, curve["values"]) for curve in data["panels"][0]["curves"])
    assert len(highs) + len(lows) + len(means) <= 200
    assert (highs.max(), lows.min()) == pytest.approx((9, -4))
    assert 1e3 * means @ np.diff(np.frombuffer(base64.b64decode(data["times"]))) == pytest.approx(
        time[-1] ** 2, rel=1e-4
    )


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    with api.sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield (launched := playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet))
        launched.close()


@pytest.fixture
def opened(browser):
    """Opens a report. It may ask for nothing but itself, raise no error and open no dialog."""
    tab, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
    tab.on("request", lambda request: request.url.endswith("report.html") or faults.append(request.url))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    yield lambda folder: (tab.goto((folder / "report.html").as_uri()), tab)[1]
    tab.close()
    assert not faults


def ticks(figure):
    return figure.locator("svg > g").first.locator(".tick").all_text_contents()


@pytest.mark.slow
def test_a_year_zooms_to_its_hours_by_mouse_and_by_keyboard(opened, tmp_path):
    """The load is 10 kW in the morning and 50 kW after noon, so each day's mean is 30 kW."""
    load = ts.LoadReceiver(load=daily("kW", 10, 50), volume="5 m3")
    system = through(load, "5 kg/s", "5 degC")
    system.set("run.start", "2018-01-01")
    ts.simulate(system, duration="365 d", output_step="1 h", engine="native").write(tmp_path)
    tab = opened(tmp_path)
    figure = tab.locator("figure.drawn").first

    def greatest():
        return max(map(float, figure.locator("svg > g").first.locator(".value").all_text_contents()))

    def place(label):
        box = figure.locator(".tick").get_by_text(label, exact=True).first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] - 30

    whole = ticks(figure)
    assert whole[:3] == ["1 Jan", "1 Feb", "1 Mar"] and greatest() == pytest.approx(30, abs=0.1)
    figure.locator(".title").first.evaluate("title => title.scrollIntoView()")
    tab.mouse.move(*place("1 Mar"))
    tab.mouse.down()
    tab.mouse.move(*place("1 Apr"), steps=3)
    tab.mouse.up()
    assert re.fullmatch(r"(28 Feb|1 Mar) 2018 to (31 Mar|1 Apr) 2018", figure.locator(".span").text_content())
    for _ in range(5):
        tab.keyboard.press("+")
    assert "16 Mar 2018" in (day := figure.locator(".span").text_content())
    assert "12:00" in ticks(figure) and greatest() == 50
    for _ in range(4):
        tab.keyboard.press("ArrowRight")
    assert figure.locator(".span").text_content() != day
    figure.get_by_label("Reset the zoom").click()
    assert ticks(figure) == whole
    tab.mouse.move(*place("1 Jul"))
    tab.keyboard.down("Control")
    tab.mouse.wheel(0, -100)
    figure.locator(".span").filter(has_text="Apr 2018 to").wait_for(timeout=5000)


@pytest.mark.slow
def test_a_studys_slider_moves_and_its_pictures_magnify(opened, study):
    tab = opened(study[2] / "out")
    slider, building = tab.locator(".schematic input"), tab.locator("[data-part=building]")
    for row, load in ((40, 40e3), (90, 100e3)):
        slider.fill(str(row))
        leaving = float(re.search(r"([\d.]+) °C", building.text_content())[1])
        assert leaving == pytest.approx(7 + load / (5 * 4190), abs=0.3)
    figure = tab.locator("figure:not(.drawn)").first
    width = figure.locator("img").bounding_box()["width"]
    figure.get_by_label("Zoom in").click()
    assert figure.locator("img").bounding_box()["width"] == pytest.approx(2 * width)
    tab.keyboard.press("0")
    assert figure.locator("img").bounding_box()["width"] == pytest.approx(width)


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_on_paper_the_whole_answer_is_page_one(opened, study, tmp_path, paper):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    study[0].write(tmp_path, cover=dict.fromkeys(("project", "client", "author"), "Harbour Estates " * 12))
    opened(tmp_path).pdf(path=tmp_path / "report.pdf", format=paper)
    printed = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, text=True, check=True)
    first, second, *_ = (" ".join(page.split()) for page in printed.stdout.split("\f"))
    assert all(words in first for words in ("What to build", "How sure that is", "do not count."))
    assert "The plant:" in second and "The plant:" not in first and "Reset" not in printed.stdout
