"""The app in Chromium, at 1,280 by 720. Its figures are checked against the command line's."""

import json
import re
import shlex
import signal
import zipfile

import pandas as pd
import psutil
import pytest
from app_page import (
    bring,
    by_its_command,
    choose,
    drag,
    enter,
    expect,
    field,
    plotted,
    press,
    report_of,
    run,
    saved,
    start_from,
)
from browser import App, chromium
from support import command, reference

import tescosim as ts

pytestmark = pytest.mark.slow

OFFICE = [0] * 8 + [50, 100, 150, 250, 350, 400, 400, 300, 200] + [0] * 7
LOAD = "hour,cooling [kW],lights [kW]\n" + "".join(f"{hour},{load},7\n" for hour, load in enumerate(OFFICE))
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def app(tmp_path):
    with App(tmp_path / "site") as started:
        yield started


@pytest.fixture
def page(browser, app):
    """Each test also shows that no request leaves the machine, and that no script fails."""
    context, asked, faults = browser.new_context(viewport={"width": 1280, "height": 720}), [], []
    context.on("request", lambda request: asked.append(request.url))
    context.on("weberror", lambda error: faults.append(error.error.message))
    context.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    context.set_default_timeout(90_000)
    opened = context.new_page()
    opened.goto(app.address)
    yield opened
    context.close()
    assert asked and [url for url in asked if not url.startswith((f"http://127.0.0.1:{app.port}/", "data:"))] == []
    assert faults == []


def test_a_plant_is_built_from_an_empty_sheet(page, app):
    press(page, "Start from an empty sheet")
    press(page, "Create")
    for kind, name in (("Chiller", "chiller"), ("Pump", "pump"), ("LoadReceiver", "building")):
        item = page.locator(".palette").get_by_role("button", name=kind, exact=True)
        item.drag_to(page.locator(".canvas")) if name == "chiller" else item.click()
        page.get_by_label("Name", exact=True).fill(name)
        saved(page, lambda: press(page, "Add"))
        expect(page.locator(f"[data-part={name}]")).to_have_class(re.compile("at-fault"))
    for name, text in (("building.load", "50 kW"), ("pump.m_flow", "4 kg/s"), ("chiller.datasheet", "generic_brine")):
        choose(page, name.partition(".")[0])
        enter(page, name, text)

    def port(name):
        return page.locator(f"[data-port='{name}']")

    port("chiller.inlet").click()
    port("chiller.inlet").click()  # which takes it back
    drag(page, port("pump.outlet"), port("chiller.inlet"))
    port("pump.outlet").click()
    port("chiller.inlet").click()
    expect(page.locator("#message")).to_contain_text("joined twice")
    press(page, "Close")
    port("building.inlet").click()  # against the flow, and by two clicks
    saved(page, port("chiller.outlet").click)
    port("building.outlet").press("Enter")
    saved(page, lambda: port("pump.inlet").press("Enter"))
    expect(page.locator(".design-day")).to_contain_text("Load 1,200 kWh")  # 50 kW for 24 h
    expect(page.locator("[data-part=pump] .reading")).to_contain_text("4 kg/s")

    file = app.folder / "plant.toml"
    drag(page, page.locator("[data-part=pump] .halo"), by=(-60, 0))
    x, y = ts.load(file).layout["pump"]
    saved(page, lambda: page.locator("[data-part=pump]").press("ArrowDown"))
    assert ts.load(file).layout["pump"] == (x, y + 1)
    saved(page, lambda: page.locator("[data-part=pump]").press("Delete"))
    assert "pump" not in ts.load(file).components
    expect(page.locator("#chosen")).to_be_focused()
    saved(page, lambda: page.keyboard.press("Control+z"))
    saved(page, lambda: press(page, "Undo"))
    saved(page, lambda: press(page, "Redo"))
    assert ts.load(file).layout["pump"] == (x, y + 1)
    pipes = ["pump.outlet -> chiller.inlet", "chiller.outlet -> building.inlet", "building.outlet -> pump.inlet"]
    assert ts.load(file).connections == pipes
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1280, 720]


def test_an_edited_plant_keeps_its_comments_and_runs_alike_from_the_command_line(page, app):
    start_from(page, "stl_parallel")
    file = app.folder / "stl_parallel.toml"
    before = file.read_text()
    run(page)
    page.get_by_role("link", name="stl_parallel.toml").click()
    enter(page, "title", MARKUP)
    press(page, "Schedule: load")
    page.get_by_label("Value, row 14").fill("380")
    expect(page.locator("dialog .plot .trace")).to_be_attached()
    page.wait_for_function("() => document.querySelector('dialog .plot').data[0].y[13] === 380")
    saved(page, lambda: press(page, "Save"))
    page.locator("[data-part=tank] .halo").click()
    enter(page, "tank.volume", "30 m3")
    expect(page.locator(".design-day")).to_contain_text("Load 2,180 kWh")
    changed = [
        pair for pair in zip(before.splitlines(), file.read_text().splitlines(), strict=True) if pair[0] != pair[1]
    ]
    assert [new.partition(" =")[0] for _, new in changed] == ["title", "load", "volume"]
    assert command("run", file, "--engine", "native", "--out", app.folder / "results/direct").returncode == 0
    direct = json.loads((app.folder / "results/direct/summary.json").read_text())
    expect(page.locator(".design-day")).to_contain_text(f"Electricity {direct['electricity_kWh']:,.0f} kWh")

    run(page)
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    assert by_its_command(page, app, "summary.json") == [direct, direct]
    page.get_by_label("Lay stl_parallel over it").check()
    page.get_by_label("Plot a variable").fill("tank.top.T")
    press(page, "Plot")
    expect(page.locator(".plot")).to_have_count(1)
    for curve, name in zip(plotted(page), ("stl_parallel-2", "stl_parallel"), strict=True):
        table = pd.read_csv(app.folder / "runs" / name / "results.csv")
        assert curve["name"] == f"{name}: tank.top.T"
        assert curve["y"] == pytest.approx(table["tank.top.T [degC]"].tolist(), abs=1e-4)
    assert ts.load(app.folder / "runs/stl_parallel/plant.toml").get("tank.volume") == "22 m3"
    expect(report_of(page)).to_contain_text(MARKUP)


def test_a_file_is_seen_as_it_is_read_and_then_used(page, app):
    page.get_by_role("link", name="Files").click()
    bring(page, "Bring a file", "noise.csv", b"\x89PNG\x00\x01\x02\x00\x00\x07" * 50)
    expect(page.locator(".faults")).to_contain_text("Save")
    bring(page, "Bring a file", "gap.csv", LOAD.replace("9,100,7", "9,,7"))
    expect(page.locator(".faults")).to_contain_text("gaps")
    page.get_by_text("How to read it", exact=True).click()
    page.get_by_label("gaps").select_option("interpolate")
    expect(page.locator(".warnings")).to_contain_text("gap.csv")
    expect(page.locator(".plot")).to_have_count(2)
    assert plotted(page)[0]["y"][:24] == OFFICE

    page.get_by_role("link", name="Plants").click()
    start_from(page, "stl_parallel")
    press(page, "File: load")
    bring(page, "Bring a file: file", "half.csv", LOAD.replace("400", "200"))
    expect(page.locator("dialog .plot")).to_have_count(2)
    press(page, "Use it")
    expect(page.locator("dialog")).to_contain_text("has several columns. Choose one.")
    page.get_by_label("Column").select_option("cooling")
    expect(page.locator("dialog .plot")).to_have_count(1)
    saved(page, lambda: press(page, "Use it"))
    expect(page.locator(".design-day")).to_contain_text("Load 1,800 kWh")
    (app.folder / "half.csv").write_text(LOAD.replace("400", "250"))
    expect(page.locator(".design-day")).to_contain_text("Load 1,900 kWh")


def test_after_a_bad_value_a_failed_run_and_a_cancelled_one_it_goes_on(page, app):
    start_from(page, "stl_parallel")
    choose(page, "tank")
    field(page, "tank.volume").fill("22")
    expect(page.locator("[id='field-tank.volume-fault']")).to_contain_text('Write a volume, such as "22 m3"')
    assert ts.load(app.folder / "stl_parallel.toml").get("tank.volume") == "22 m3"
    enter(page, "tank.volume", "25 m3")
    choose(page, "building")
    enter(page, "building.load", "load + 1 W * sqrt(0.2 - tank.frozen_fraction)")
    expect(page.locator(".design-day")).to_contain_text("The run did not finish")
    run(page)
    expect(page.locator(".verdict")).to_contain_text(re.compile("did not finish.*building"))

    page.get_by_role("link", name="stl_parallel.toml").click()
    saved(page, lambda: press(page, "Undo"))
    for name, text in (("run.repeat", "false"), ("run.output_step", "10 d"), ("run.duration", "30000 d")):
        saved(page, lambda: field(page, "run.repeat").select_option("false")) if text == "false" else enter(
            page, name, text
        )
    enter(page, "run.tolerance", "1e-10")
    press(page, "Run")
    press(page, "Start")
    page.wait_for_function("() => document.querySelector('.job progress')?.value > 0")
    page.locator(".job").get_by_role("button", name="Cancel").click()
    expect(page.locator(".page.runs .verdict")).to_contain_text("it was interrupted")

    page.get_by_role("link", name="stl_parallel.toml").click()
    known = set(psutil.Process(app.process.pid).children())
    press(page, "Run")
    press(page, "Start")
    expect(page.locator(".job progress")).to_be_visible()
    (set(psutil.Process(app.process.pid).children()) - known).pop().kill()
    expect(page.locator(".job")).to_contain_text("ended with no result")
    enter(page, "run.duration", "1 d")
    expect(page.locator(".design-day")).to_contain_text("The whole run. Load 2,200 kWh")


def test_no_edit_is_lost_to_a_second_tab_an_editor_or_a_killed_server(page, app):
    start_from(page, "stl_parallel")
    file, other = app.folder / "stl_parallel.toml", page.context.new_page()
    other.goto(page.url)
    expect(field(other, "capacity")).to_have_value("121 kW")
    enter(page, "capacity", "130 kW")
    expect(field(other, "capacity")).to_have_value("130 kW")
    other.close()

    press(page, "Schedule: load")
    file.write_text(file.read_text().replace("350, 400", "351, 400"))
    expect(field(page, "load")).to_have_value(re.compile("351"))
    press(page, "Save")
    expect(page.locator("#message")).to_contain_text("load was changed outside this page")
    assert "351" in file.read_text()
    press(page, "Close")

    news = page.request.post(f"http://127.0.0.1:{app.port}/api/news", data={"plant": file.name}).json()
    page.route("**/api/news", lambda route: route.fulfill(json=news))  # so that it learns of the next change too late
    file.write_text(file.read_text().replace('"-6 degC"', '"-5 degC"'))
    field(page, "capacity").fill("140 kW")
    field(page, "capacity").press("Enter")
    expect(page.locator("#message")).to_contain_text("changed outside this page")
    assert ts.load(file).get("capacity") == "130 kW"
    saved(page, lambda: press(page, "Make my change in it"))
    page.unroute("**/api/news")

    children = psutil.Process(app.process.pid).children(recursive=True)
    app.process.send_signal(signal.SIGKILL)
    expect(page.locator("#connection")).to_contain_text("start tescosim app again")
    field(page, "capacity").fill("150 kW")
    field(page, "capacity").press("Enter")
    expect(page.locator("[id='field-capacity-fault']")).to_contain_text("This is not saved")
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=10)[1])
    with App(app.folder, app.port) as again:
        expect(page.locator("#connection")).to_contain_text("earlier start")
        page.context.new_page().goto(again.address)
        expect(page.locator("#connection")).to_be_hidden()
        saved(page, lambda: field(page, "capacity").press("Enter"))
        page.reload()
        expect(field(page, "capacity")).to_have_value("150 kW")
        expect(field(page, "T_charge")).to_have_value("-5 degC")


def test_it_asks_before_it_runs_a_plants_python(page, app):
    (app.folder / "parts.py").write_text(
        "import tescosim as ts\nopen(__file__ + '.ran', 'w')\nclass Mine(ts.Pump): pass"
    )
    (app.folder / "own.toml").write_text('format = 1\n[components.pump]\ntype = "parts.py:Mine"\n')
    page.reload()
    page.get_by_role("link", name="own.toml").click()
    press(page, "Cancel")
    press(page, "Try again")
    expect(page.locator("dialog")).to_contain_text("parts.py")
    assert not (app.folder / "parts.py.ran").exists()
    press(page, "Allow")
    choose(page, "pump")
    expect(field(page, "pump.m_flow")).to_be_visible()


@pytest.mark.parametrize(("kind", "name"), [("fmi3", "stl_parallel.fmu"), ("package", "stl_parallel.mo")])
def test_an_export_is_downloaded_and_is_the_commands(page, app, kind, name):
    start_from(page, "stl_parallel")
    press(page, "Export")
    page.get_by_label("As", exact=False).last.select_option(kind)
    with page.expect_download() as download:
        press(page, "Download")
    assert download.value.suggested_filename == name
    assert command(*shlex.split(page.locator(".job pre").text_content())[1:], cwd=app.folder).returncode == 0
    if kind == "package":
        assert download.value.path().read_bytes() == (app.folder / name).read_bytes()
    else:
        ours, theirs = (zipfile.ZipFile(file) for file in (download.value.path(), app.folder / name))
        assert ours.namelist() == theirs.namelist() and b'fmiVersion="3.0"' in ours.read("modelDescription.xml")
        assert all(ours.read(each) == theirs.read(each) for each in ours.namelist() if each.endswith(".c"))


def test_the_guided_comparison_of_stores(page, app):
    page.get_by_role("link", name="Size and compare stores").click()
    press(page, "Work it out")
    expect(page.get_by_text("Cooling load: choose a file")).to_be_visible()
    bring(page, "Bring a file: cooling load", "office.csv", LOAD)
    page.get_by_label("Column").select_option("cooling")
    expect(page.locator(".plot")).to_have_count(1)
    for layout in ("Nodules in parallel", "Ice on coil"):
        page.get_by_label(layout).uncheck()
    page.get_by_label("Energy at the peak").fill("0.31")
    page.get_by_label("Water tank, installed").fill("200 /m3")
    page.get_by_label("Client").fill(MARKUP)
    press(page, "Work it out")
    expect(page.locator(".job")).to_contain_text("/kWh")
    page.get_by_label("Energy at the peak").fill("0.31 /kWh")
    press(page, "Work it out")
    expect(page.get_by_role("link", name="Open the report")).to_be_visible(timeout=300_000)
    assert [path.name for path in (app.folder / "runs").iterdir()] == ["stores"]
    ours, theirs = by_its_command(page, app, "comparison.json")
    assert ours == theirs and {plant["name"] for plant in ours["plants"]} == {"no_store", "chilled_water"}
    store = next(plant for plant in ours["plants"] if plant["name"] == "chilled_water")
    tank = next(item for item in store["capital_items"] if item["component"] == "tank")
    assert store["load_kWh"] == pytest.approx(sum(OFFICE)) and store["operation"] == "optimal"
    assert tank["price"] == pytest.approx(30_000 + 200 * float(tank["size"].split()[0]), rel=1e-3)
    assert '"0.31 /kWh"' in (app.folder / "runs/stores/tariff.toml").read_text()
    report = report_of(page)
    for text in (MARKUP, f"{ours['plants'][0]['life_cycle_cost']:,.0f}", "Example"):
        expect(report).to_contain_text(text)
    expect(report).not_to_contain_text("Cristopia")  # whose load the shipped plants describe


def test_the_guided_turbine_study(page, app):
    page.get_by_role("link", name="Cool a turbine's inlet air").click()
    bring(page, "Bring a file: a year of weather", "phoenix.epw", reference("data/weather/phoenix.epw").read_bytes())
    expect(page.locator(".plot")).to_have_count(3)
    prices = "hour,price\n" + "".join(f"{hour},{90 if 12 <= hour % 24 < 20 else 20}\n" for hour in range(8760))
    bring(page, "Bring a file: price of power", "prices.csv", prices)
    page.get_by_text("How to read it", exact=True).click()
    page.get_by_label("unit", exact=True).fill("/MWh")
    expect(page.get_by_text("from 0.02 to 0.09 for a kWh")).to_be_visible()
    for option in ("Media", "Chiller", "Absorption", "Chilled water", "Nodules", "Ice"):
        page.get_by_role("checkbox", name=option, exact=True).uncheck()
    page.get_by_label("Number of turbines").fill("2")
    press(page, "Work it out")
    expect(page.get_by_role("link", name="Open the report")).to_be_visible(timeout=300_000)
    ours, theirs = by_its_command(page, app, "turbine.json")
    assert ours == theirs and [option["name"] for option in ours["options"]] == ["fog"]
    assert ours["baseline"]["year"]["running_hours"] == 8 * 365
    assert ours["baseline"]["points"]["iso"]["net_MW"] == pytest.approx(2 * 85.4, rel=0.03)
    expect(report_of(page)).to_contain_text(f"{ours['options'][0]['added']['net_present_value']:,.0f}")
