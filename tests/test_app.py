"""The app's server, asked as its page asks it."""

import http.client
import json
import shlex
import socket
import time
import tomllib

import psutil
import pytest
from browser import App
from support import command

import tescosim as ts
from tescosim.app.edits import text_of
from tescosim.app.schedule_table import schedule_from, table_of
from tescosim.assembly.draft import Draft
from tescosim.files.component_types import library_types
from tescosim.files.plants import typed_value
from tescosim.files.shipped import shipped_files
from tescosim.saving.editing import plain

OWN_COMPONENT = '''
from pathlib import Path
from tescosim.model import Component, Output, Parameter

Path(__file__).with_name("it ran").touch()

class Gain(Component):
    """Twice <b>its</b> size."""
    size = Parameter("kW", "What is doubled", above=0)
    y = Output("W", "The double")

    def equations(self):
        yield self.y == 2 * self.size
'''


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (outside / "secret.csv").write_text("hour,load [kW]\n0,31337\n12,31337\n")
    with App(outside / "site") as started:
        yield started


def fetch(app, method, path, body=None, **headers):
    headers = {"Authorization": f"Bearer {app.token}"} | {key.replace("_", "-"): text for key, text in headers.items()}
    connection = http.client.HTTPConnection("127.0.0.1", app.port, timeout=120)
    connection.request(method, path, body, {key: text for key, text in headers.items() if text is not None})
    response = connection.getresponse()
    response.text = response.read().decode(errors="replace")
    connection.close()
    return response


def ask(app, action, status=200, **given):
    response = fetch(app, "POST", f"/api/{action}", json.dumps(given))
    assert response.status == status, response.text
    return json.loads(response.text)


def opened(app, shipped=""):
    return ask(app, "open", plant=ask(app, "create", name="plant", shipped=shipped)["name"])


def edit(app, view, status=200, selected="", **change):
    return ask(app, "edit", status, plant=view["name"], version=view["version"], edit=change, selected=selected)


def outcome(app, **task):
    number = ask(app, "start", task=task)["id"]
    for _ in range(1200):
        if found := next(job for job in ask(app, "news")["jobs"] if job["id"] == number).get("outcome"):
            return found
        time.sleep(0.1)
    pytest.fail("the job did not end")


@pytest.mark.parametrize("path", ["/", "/static/main.js", "/plotly.js", "/api/contents", "/file/runs/x", "/upload"])
def test_a_request_needs_the_token_and_the_apps_own_host_and_origin(app, path):
    method = {"/api/contents": "POST", "/upload": "PUT"}.get(path, "GET")
    assert "tescosim app printed" not in fetch(app, method, path).text
    for headers in (
        {"Authorization": None},
        {"Authorization": "Bearer \xe4"},
        {"Authorization": None, "Cookie": f"tescosim-{app.port}="},
        {"Host": f"plant.example:{app.port}"},
        {"Origin": "http://plant.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "same-site"},
    ):
        refusal = fetch(app, method, path, **headers)
        assert refusal.status == 403 and "Open the address that tescosim app printed" in refusal.text, headers


def test_the_address_gives_a_cookie_that_no_script_or_other_site_gets(app):
    cookie = fetch(app, "GET", f"/?token={app.token}", Authorization=None).getheader("Set-Cookie")
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert fetch(app, "POST", "/api/runs", Authorization=None, Cookie=cookie.partition(";")[0]).status == 200
    assert fetch(app, "GET", "/?token=wrong", Authorization=None).getheader("Set-Cookie") is None


def test_it_listens_on_loopback_alone_and_has_no_web_socket(app):
    listening = [each.laddr for each in psutil.Process(app.process.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.port)]
    assert fetch(app, "GET", "/ws", Connection="Upgrade", Upgrade="websocket", Sec_WebSocket_Version="13").status == 404


def test_a_port_that_is_taken_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("app", tmp_path, "--no-browser", "--port", taken.getsockname()[1])
    assert done.returncode == 2 and "Choose another" in done.stderr


def test_no_path_leads_out_of_the_folder(app):
    secret = app.folder.parent / "secret.csv"
    (app.folder / "link.csv").symlink_to(secret)
    view = opened(app, "stl_parallel")
    for name in ("../secret.csv", "..\\secret.csv", str(secret), "link.csv"):
        ask(app, "examine", 403, file=name)
        ask(app, "open", 403, plant=name)
        ask(app, "start", 403, task={"do": "run", "plant": view["name"], "tariff": name})
        edit(app, view, 403, do="set", name="load", value={"file": name})
        assert "outside" in outcome(app, do="study", guide="stores", answers={"load": name})["failed"]["message"]
    for path in (
        "/file/../secret.csv",
        "/file/runs/%2e%2e/%2e%2e/secret.csv",
        f"/file/{secret}",
        f"/file/{view['name']}",
    ):
        assert fetch(app, "GET", path).status == 403
    assert fetch(app, "GET", "/static/../server.py").status == 404
    assert fetch(app, "PUT", "/upload?name=../new.csv", "x").status == 403
    ask(app, "create", 403, name="../new")
    ask(app, "curves", 403, runs=["../.."], names=[])
    assert sorted(path.name for path in app.folder.parent.iterdir()) == ["secret.csv", "site"]
    assert "link.csv" not in str(ask(app, "contents")["files"])


def test_a_plant_file_cannot_read_outside_the_folder_either(app):
    text = 'format = 1\nextends = "stl_parallel"\nparameters.load = { file = "../secret.csv" }\n'
    (app.folder / "nosy.toml").write_text(text)
    assert "outside the app's folder" in ask(app, "open", plant="nosy.toml")["faults"][0]["message"]
    assert "outside the app's folder" in ask(app, "preview", plant="nosy.toml")["failed"]["message"]


def test_an_upload_overwrites_nothing_and_has_its_limits(app):
    names = [json.loads(fetch(app, "PUT", "/upload?name=a.csv", text).text)["name"] for text in ("1", "1", "2")]
    assert names == ["a.csv", "a.csv", "a-2.csv"] and (app.folder / "a.csv").read_text() == "1"
    assert "past the limit of 250 MB" in fetch(app, "PUT", "/upload?name=b.csv", Content_Length="250000001").text
    unannounced = fetch(app, "PUT", "/upload?name=b.png", iter([bytes(2_000_001)]))
    assert "past the limit of 2 MB" in unannounced.text
    assert "Save it as" in fetch(app, "PUT", "/upload?name=b.exe", "x").text
    assert not [*app.folder.glob("b.*"), *app.folder.glob(".receiving*")]


def test_a_plants_python_runs_only_once_it_is_allowed(app):
    (app.folder / "parts.py").write_text(OWN_COMPONENT)
    (app.folder / "own.toml").write_text('format = 1\n[components.gain]\ntype = "parts.py:Gain"\n')
    assert ask(app, "palette", plant="own.toml")["types"][-1]["type"] == "parts.py:Gain"
    code = ask(app, "open", 400, plant="own.toml")["code"]
    assert ask(app, "preview", plant="own.toml")["failed"]["code"] == code and "parts.py" in code
    assert not (app.folder / "it ran").exists()
    ask(app, "allow", code=code)
    view = ask(app, "open", plant="own.toml", selected="gain")
    size = view["form"]["fields"][0]
    assert (size["name"], size["unit"], size["help"]) == ("gain.size", "kW", "What is doubled (> 0)")
    assert [fault["field"] for fault in view["faults"]] == ["gain.size"] and (app.folder / "it ran").exists()


def test_an_fmu_is_not_opened_unasked(app):
    (app.folder / "house.fmu").write_text("no archive")
    view = opened(app)
    code = edit(app, view, 400, do="add", name="house", type="Fmu", file="house.fmu")["code"]
    ask(app, "allow", code=code)
    assert "house.fmu" in edit(app, view, 400, do="add", name="house", type="Fmu", file="house.fmu")["message"]
    assert ask(app, "open", plant=view["name"])["components"] == {}


def test_undo_and_redo_give_the_very_bytes_and_a_change_outside_is_never_overwritten(app):
    first = opened(app, "stl_parallel")
    file = app.folder / first["name"]
    before, changed = file.read_bytes(), edit(app, first, do="remove", name="tank")
    after, undone = file.read_bytes(), edit(app, changed, do="undo")
    assert file.read_bytes() == before != after and not undone["can_undo"]
    redone = edit(app, undone, do="redo")
    assert file.read_bytes() == after
    file.write_bytes(theirs := after + b"# Mine\n")
    for change in ({"do": "undo"}, {"do": "set", "name": "capacity", "text": "1 kW"}):
        assert "changed outside" in edit(app, redone, 409, **change)["message"]
    assert file.read_bytes() == theirs and not ask(app, "open", plant=first["name"])["can_undo"]


def test_the_python_that_it_shows_makes_the_same_file(app, tmp_path):
    view, plant = opened(app, "stl_parallel"), ts.load("stl_parallel")
    for change in (
        {"do": "set", "name": "tank.volume", "text": "30 m3"},
        {"do": "set", "name": "title", "text": 'It\'s "mine"'},
        {"do": "add", "name": "pipe", "type": "Pipe"},
        {"do": "place", "name": "pipe", "at": [3, 4]},
        {"do": "disconnect", "name": "chiller -> valve.a"},
        {"do": "connect", "name": "chiller -> pipe -> valve.a"},
        {"do": "add_parameter", "name": "q", "text": '{ daily = [1, 2], unit = "kW" }'},
    ):
        view = edit(app, view, **change)
        exec(view["python"], {"plant": plant, "ts": ts})
    ts.save(plant, tmp_path / "same.toml")
    assert tomllib.loads((tmp_path / "same.toml").read_text()) == tomllib.loads((app.folder / view["name"]).read_text())


def test_a_pipe_that_cannot_be_laid_is_refused(app):
    view = edit(app, opened(app, "stl_parallel"), do="add", name="air", type="AirSink")
    assert "one is for air" in edit(app, view, 400, do="connect", name="chiller.outlet -> air.inlet")["message"]
    assert "twice" in edit(app, view, 400, do="connect", name="chiller.outlet -> valve.a")["message"]


def test_a_draft_has_every_fault_at_once_and_before_the_pipes_are_laid():
    plant = ts.System()
    plant.add("tank", ts.StlTank(nodule="AC.00", volume="-1 m3"))
    plant.add("pump", ts.Pump(m_flow="2 kW"))
    found = {(fault.component, fault.setting) for fault in Draft(plant).faults}
    assert found == {("tank", None), ("pump", None), ("tank", "volume"), ("pump", "m_flow")}


def test_every_type_can_be_put_on_a_sheet_and_has_a_form(app):
    empty = opened(app)
    for kind in library_types().keys() - {"Fmu"}:
        view = edit(app, empty, selected="part", do="add", name="part", type=kind)
        assert view["form"]["type"] == kind and "part" in view["sheet"]["parts"]
        assert {port["name"] for port in view["sheet"]["parts"]["part"]["ports"]} == {*view["ports"]}
        edit(app, view, do="undo")


@pytest.mark.parametrize("name", shipped_files("systems"))
def test_a_shipped_plants_values_survive_their_fields_and_tables(name):
    plant = ts.load(name)
    assert Draft(plant).faults == []
    for setting, value in plant.settings.items():
        assert plain(typed_value(text_of(value), setting)) == plain(value)
        if table := table_of(value):
            assert table_of(schedule_from(table)) == table


def test_rows_become_the_schedule_that_one_would_write():
    rows = [
        ["05-01", "mon-fri", "08:00", "5"],
        ["05-01", "mon-fri", "17:00", "0"],
        ["05-01", "sat,sun", "00:00", "idle"],
    ]
    week = {"mon-fri": {"08:00": 5, "17:00": 0}, "sat,sun": {"00:00": "idle"}}
    made = schedule_from({"rows": [*rows, ["10-01", "", "00:00", "0"]], "unit": "kW"})
    assert plain(made) == {"seasonal": {"05-01": {"weekly": week}, "10-01": {"00:00": 0}}, "unit": "kW"}
    with pytest.raises(ts.InputError, match="Row 4 repeats the time 08:00"):
        schedule_from({"rows": [*rows, rows[0]]})
    with pytest.raises(ts.InputError, match="name their season and others do not"):
        schedule_from({"rows": [*rows, ["", "", "00:00", "0"]]})


def test_the_design_day_of_a_long_run_is_that_of_the_most_load_and_follows_its_file(app):
    def write_load(peak_day):
        rows = (f"{hour},{100 if hour // 24 == peak_day else 40}" for hour in range(240))
        (app.folder / "ten days.csv").write_text("hour,load [kW]\n" + "\n".join(rows))

    write_load(3)
    view = edit(app, opened(app, "stl_parallel"), do="set", name="load", value={"file": "ten days.csv"})
    view = edit(app, view, do="set", name="run.duration", text="10 d")
    day = ask(app, "preview", plant=view["name"])["done"]
    assert "2017-01-04" in day["period"] and ["Load", "2,400 kWh"] in day["figures"]
    printed = command(*shlex.split(day["command"])[1:], "--no-report", cwd=app.folder).stdout
    assert "2017-01-04" in printed and all(f"{name}: {value}." in printed for name, value in day["figures"][:3])
    write_load(7)
    assert "2017-01-08" in ask(app, "preview", plant=view["name"])["done"]["period"]


def test_runs_are_laid_over_each_other_as_by_the_public_function_and_its_command(app):
    view = edit(app, opened(app, "stl_parallel"), do="set", name="run.repeat", text="false")
    runs = [outcome(app, do="run", plant=view["name"])["done"]["run"]]
    edit(app, view, do="set", name="tank.volume", text="10 m3")
    runs.append(outcome(app, do="run", plant=view["name"])["done"]["run"])
    for names in ([], ["tank.top.T", "chiller.P_electric"]):
        shown = ask(app, "curves", runs=runs, names=names)
        figure = ts.overlay([app.folder / "runs" / run for run in runs], *names)
        drawn = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
        assert len(figure.axes) == len(shown["plots"]) and len(drawn) == len(shown["plots"][0]["curves"]) > 1
        for curve in shown["plots"][0]["curves"]:
            assert curve["y"] == pytest.approx(drawn[f"{curve['run']}: {curve['name']}"], rel=1e-6, abs=1e-9)
    assert command(*shlex.split(shown["command"])[1:], cwd=app.folder).returncode == 0
    assert (app.folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    table = app.folder / "runs" / runs[0] / "curves.npy"
    table.symlink_to(table.rename(app.folder.parent / "curves.npy"))
    assert "outside" in fetch(app, "POST", "/api/curves", json.dumps({"runs": runs, "names": []})).text


def test_a_subsystem_is_piped_by_what_it_exposes_and_its_files_are_watched(app):
    inner = """format = 1
    ports = { inlet = "chiller.inlet", outlet = "chiller.outlet" }
    parameters.size = "100 kW"
    components.chiller = { type = "Chiller", capacity = "size" }
    """
    (app.folder / "unit.toml").write_text(inner)
    view = edit(app, opened(app), selected="unit", do="add", name="unit", type="System", file="unit.toml")
    handles = [port["name"] for port in view["sheet"]["parts"]["unit.chiller"]["ports"]]
    assert sorted(handles) == view["ports"] == ["unit.inlet", "unit.outlet"]
    assert [(field["name"], field["text"], field["default"]) for field in view["form"]["fields"]] == [
        ("unit.size", "", "100 kW, in unit.toml")
    ]
    view = edit(app, view, selected="unit", do="set", name="unit.size", text="200 kW")
    assert view["form"]["fields"][0]["text"] == "200 kW"
    assert ask(app, "news", plant=view["name"])["inputs"] == view["inputs"]
    (app.folder / "unit.toml").write_text(inner.replace("100", "1100"))
    assert ask(app, "news", plant=view["name"])["inputs"] != view["inputs"]


@pytest.mark.slow
def test_an_fmus_inputs_and_parameters_have_fields(app):
    ts.export(ts.Chiller(capacity="100 kW"), app.folder / "chiller.fmu")
    view, add = opened(app), {"do": "add", "name": "unit", "type": "Fmu", "file": "chiller.fmu"}
    ask(app, "allow", code=edit(app, view, 400, **add)["code"])
    view = edit(app, view, selected="unit", **add)
    capacity = next(field for field in view["form"]["fields"] if field["name"] == "unit.capacity")
    assert float(capacity["default"].removesuffix(" W")) == 1e5
    view = edit(app, view, selected="unit", do="set", name="unit.capacity", text="50 kW")
    assert [field["text"] for field in view["form"]["fields"] if field["name"] == "unit.capacity"] == ["50 kW"]
