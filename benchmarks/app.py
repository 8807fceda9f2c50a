"""The app in Chromium: a changed number to its design day, beside `model.run`; a year of plots; and the district."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from cases import district, office_year, reference

import tescosim as ts

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browser import App, chromium

TURNS = 7
CHANGES = {
    "stl_parallel": ("tank", "tank.volume", "{} m3", 24),
    "turbine_inlet_cooling": ("tank", "tank.volume", "{} m3", 50),
    "campus_with_store": ("tank", "tank.volume", "{}00 m3", 20),
}
SHOWN = """() => new Promise((done) => {
  const day = document.querySelector(".design-day");
  const watcher = new MutationObserver(() => day.ariaBusy || (watcher.disconnect(), requestAnimationFrame(done)));
  watcher.observe(day, { attributeFilter: ["aria-busy"] });
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
})"""


def timed(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def go_to(page, app, name):
    page.goto(f"http://127.0.0.1:{app.port}/#plant/{name}.toml")


def field_of(page, component, setting):
    page.locator("#chosen").select_option(component)
    return page.locator(f"[id='field-{setting}']")


def changed_numbers(page, app):
    is_met = True
    for name, (component, setting, form, first) in CHANGES.items():
        ts.save(ts.load(name), app.folder / f"{name}.toml")
        model, alone, shown = ts.compile(ts.load(name)), [], []
        go_to(page, app, name)
        page.locator(".design-day:not([aria-busy]) .trace").first.wait_for(state="attached")
        field = field_of(page, component, setting)
        for value in (form.format(first + turn) for turn in range(TURNS)):
            alone.append(timed(lambda: model.run({setting: value})))  # noqa: B023
            field.fill(value)
            shown.append(timed(lambda: page.evaluate(SHOWN)))
        alone, shown = statistics.median(alone), statistics.median(shown)
        allowed = 2 * alone + 0.5
        print(f"{name}: model.run {alone:.2f} s; shown after {shown:.2f} s, {shown / allowed:.2f} of {allowed:.2f} s")
        is_met &= shown <= allowed
    return is_met


def run_and_plot(page, variable):
    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def has_plots(count):
        page.wait_for_function(f"() => document.querySelectorAll('.plot:has(.trace)').length {count}")

    def zoom():
        page.locator(".plot").first.hover()
        page.locator("[data-title='Zoom in']").first.click()
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    press("Run")
    press("Start")
    print(f"  run, with its report: {timed(page.get_by_role('link', name='Open the report').wait_for):.1f} s")
    has_plots("> 1")
    print(f"  its plots, after a reload: {timed(lambda: (page.reload(), has_plots('> 1'))):.1f} s")
    print(f"  zooming them all: {timed(zoom):.1f} s")
    page.get_by_label("Plot a variable").fill(variable)
    print(f"  plotting another variable: {timed(lambda: (press('Plot'), has_plots('=== 1'))):.1f} s")


def a_year(page, app):
    load = app.folder / "load.csv"
    load.write_bytes(reference("data/load/phoenix_large_office.csv").read_bytes())
    ts.save(office_year({"building.load": {"file": str(load), "column": "cooling"}}), app.folder / "year.toml")
    go_to(page, app, "year")
    page.locator(".design-day .trace").first.wait_for(state="attached")
    print("The office year:")
    run_and_plot(page, "tank.top.T")


def the_district(page, app):
    plant = district(100, app.folder)
    plant.set("run.duration", "7 d")
    ts.save(plant, app.folder / "district.toml")
    load = next(name for name, part in plant.components.items() if isinstance(part, ts.LoadReceiver))
    print(f"A week of the district, with {len(plant.components)} components:")
    print(f"  opening it: {timed(lambda: (go_to(page, app, 'district'), page.locator('#chosen').wait_for())):.1f} s")
    print(f"  a component's form: {timed(lambda: field_of(page, load, f'{load}.volume').wait_for()):.1f} s")
    field = page.locator(f"[id='field-{load}.volume']")
    field.fill("3 m3")
    print(f"  saving a change: {timed(lambda: (field.press('Enter'), page.get_by_text('Saved').wait_for())):.1f} s")
    run_and_plot(page, f"{load}.T")


def main():
    with tempfile.TemporaryDirectory() as folder, App(Path(folder)) as app, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(600_000)
        page.goto(app.address)
        is_met = changed_numbers(page, app)
        a_year(page, app)
        the_district(page, app)
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
