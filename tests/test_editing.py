"""Plants that extend others, and plants that are changed and saved."""

import difflib
import tomllib

import pytest
from support import ROOT, changed, command, largest_difference, plant, reference, run

import tescosim as ts

pytestmark = pytest.mark.quick
SHIPPED = sorted((ROOT / "systems").glob("*.toml"))
BASE = """format = 1
title = "Base"
fluid = { density = "1000 kg/m3", cp = "4 kJ/kg/K" }
connections = ["pump -> chiller -> office -> pump"]

[parameters]
size = "120 kW"  # with a margin
load = { daily = [0, 100], unit = "kW", interpolate = true }

# The pump runs all day.
[components.pump]
type = "Pump"
m_flow = "5 kg/s"
head = "200 kPa"

# Air-cooled.
[components.chiller]
type = "Chiller"
capacity = "size"

[components.office]
type = "LoadReceiver"
load = { file = "load.csv", repeat = true }
"""


@pytest.fixture
def base(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/load.csv").write_text("hour,cooling [kW]\n0,50\n1,70\n")
    (tmp_path / "site/base.toml").write_text(BASE)
    return tmp_path / "site/base.toml"


def extension(path, text, of="site/base.toml"):
    path.write_text(f'format = 1\nextends = "{of}"\n{text}')
    return ts.load(path)


def changed_lines(before, after):
    lines = difflib.unified_diff(before.splitlines(), after.splitlines(), n=0, lineterm="")
    return [line for line in list(lines)[2:] if not line.startswith("@@")]


def test_tables_merge_schedules_are_replaced_and_paths_stay_with_their_file(base, tmp_path):
    text = 'fluid.cp = "3 kJ/kg/K"\n[parameters]\nload = { daily = [1, 2], unit = "W" }\n[components]\npump.head = ""\n'
    system = extension(tmp_path / "mine.toml", text)
    assert system.get("fluid") == {"density": "1000 kg/m3", "cp": "3 kJ/kg/K"}
    assert system.get("load").keys() == {"daily", "unit"}
    assert (system.get("pump.head"), system.get("pump.m_flow"), system.title) == (None, "5 kg/s", "Base")
    assert run(system).summary["load_kWh"] == pytest.approx(24 * 60)


def test_an_error_names_the_file_that_states_the_setting(base, tmp_path):
    base.write_text(BASE.replace('"5 kg/s"', "5"))
    with pytest.raises(ts.InputError) as refusal:
        ts.simulate(extension(tmp_path / "mine.toml", ""))
    assert (refusal.value.file, refusal.value.component, refusal.value.setting) == (str(base), "pump", "m_flow")


def test_a_cycle_of_extends_is_refused_with_its_files(tmp_path):
    for name, other in ("ab", "bc", "cb"):
        (tmp_path / f"{name}.toml").write_text(f'format = 1\nextends = "{other}.toml"\n')
    with pytest.raises(ts.InputError, match=r"b\.toml extends .*c\.toml extends .*b\.toml"):
        ts.load(tmp_path / "a.toml")


def test_the_phoenix_store_runs_as_written():
    summary = run(ts.load(reference("rigs/phoenix_store.toml")), "native").summary
    assert summary["electricity_kWh"] == pytest.approx(1_601_000, rel=0.002)


def test_new_writes_a_whole_file(tmp_path):
    assert command("new", "ice_on_coil", cwd=tmp_path).returncode == 0
    text = (tmp_path / "ice_on_coil.toml").read_text()
    assert "extends" not in tomllib.loads(text) and "# pipes and ratings follow it" in text


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_plant_stands_alone_as_it_is_loaded(path, tmp_path):
    from tescosim.files.standalone import standalone_text

    (tmp_path / "whole.toml").write_text(standalone_text(path))
    whole, shipped = ts.load(tmp_path / "whole.toml"), ts.load(path)
    assert (whole.settings, whole.connections, list(whole.components)) == (
        shipped.settings,
        shipped.connections,
        list(shipped.components),
    )


@pytest.mark.parametrize(
    "name", [*(path.stem for path in SHIPPED), "coil", "stl_discharge", "two_loops", "phoenix_store"]
)
def test_saving_changes_no_byte_and_one_setting_changes_one_line(name, tmp_path):
    source = ROOT / f"systems/{name}.toml"
    if not source.exists():
        source = reference(f"rigs/{name}.toml")
        (tmp_path / "data").symlink_to(source.parent.parent / "data")
    (tmp_path / "rigs").mkdir()
    path, original = tmp_path / "rigs/plant.toml", source.read_bytes()
    path.write_bytes(original)
    system = ts.load(path)
    ts.save(system, path)
    assert path.read_bytes() == original
    stated = tomllib.loads(original.decode())
    keys = [
        f"{part}.{key}"
        for part, table in stated.get("components", {}).items()
        for key in table
        if key != "type" and table[key]
    ]
    every = [*stated.get("parameters", {}), *keys]
    for key in every[:: max(len(every) // 3, 1)]:
        if system.get(key) is not None and not isinstance(system.get(key), dict):
            ts.save(changed(ts.load(source if source in SHIPPED else path), {key: "x"}), tmp_path / "rigs/one.toml")
            assert [line[0] for line in changed_lines(original.decode(), (tmp_path / "rigs/one.toml").read_text())] == [
                "-",
                "+",
            ], key


def test_edits_keep_comments_marks_and_line_ends(base):
    base.write_bytes(b"\xef\xbb\xbf" + BASE.replace("\n", "\r\n").encode())
    system = changed(ts.load(base), {"size": 150e3, "pump.efficiency": 0.8, "pump.head": None})
    system.components["chiller"].T_set = 278.15
    ts.save(system, base)
    expected = BASE.replace('"120 kW"', '"150000 W"').replace('head = "200 kPa"', "efficiency = 0.8")
    expected = expected.replace('capacity = "size"\n', 'capacity = "size"\nT_set = "278.15 K"\n')
    assert base.read_bytes() == b"\xef\xbb\xbf" + expected.replace("\n", "\r\n").encode()


def test_parts_are_added_and_removed_in_an_extension_saved_elsewhere(base, tmp_path):
    system = extension(tmp_path / "mine.toml", "# Mine.\n[parameters]\nsize = '90 kW'\n")
    system.remove("chiller")
    system.add("cooler", ts.Chiller(capacity="size", T_set="9 degC"))
    system.connect("pump -> cooler -> office")
    changed(system, {"pump.head": None, "fluid": {"density": 990.0, "cp": 4100.0}})
    ts.save(system, tmp_path / "deep/er/copy.toml")
    text, again = (tmp_path / "deep/er/copy.toml").read_text(), ts.load(tmp_path / "deep/er/copy.toml")
    assert "# Mine." in text and "size = '90 kW'" in text and 'extends = "../../site/base.toml"' in text
    assert list(again.components) == ["pump", "office", "cooler"] and again.get("pump.head") is None
    assert largest_difference(run(system), run(again)) < 1e-9
    with pytest.raises(ts.InputError, match="cannot take its place"):
        ts.save(system, base)
    assert base.read_text() == BASE


def test_a_plant_saved_in_another_folder_finds_its_files(base, tmp_path):
    (base.parent / "components").mkdir()
    (base.parent / "components/mine.toml").write_text('format = 1\ntype = "Chiller"\n[parameters]\ncop = 5\n')
    ts.save(changed(ts.load(base), {"chiller.datasheet": "mine"}), tmp_path / "moved.toml")
    result = run(ts.load(tmp_path / "moved.toml"))
    assert (result.summary["load_kWh"], result["chiller.cop"][0]) == pytest.approx((24 * 60, 5))


def test_a_plant_from_python_is_saved_with_units_and_its_subsystem(tmp_path):
    unit = plant(
        "pump -> chiller", parameters={"size": 1.2e5}, pump=ts.Pump(m_flow=5.0), chiller=ts.Chiller(capacity="size")
    )
    unit.expose("inlet", "pump.inlet")
    unit.expose("outlet", "chiller.outlet")
    system = plant(
        "unit -> office -> unit",
        parameters={"margin": 1.5, "peak": 6e4},
        unit=unit,
        office=ts.LoadReceiver(load={"daily": [0.0, 8e4]}, T_max=300.0),
        guard=ts.Thermostat(measured="office.T", setpoint=283.0, dead_band=2.0),
        site=ts.SiteLoad(power="margin * peak"),
    )
    changed(system, {"unit.chiller.cop": 4, "run.duration": 43200.0 + 7200}).title = 'A "quoted" title\non two lines'
    ts.save(system, tmp_path / "mine.toml")
    again = ts.load(tmp_path / "mine.toml")
    assert again.title == system.title and again.get("office.T_max") == "300 K"
    assert run(again).summary["components"] == run(system).summary["components"]


def test_what_a_file_cannot_hold_is_refused_and_the_old_file_stays(base):
    class Local(ts.Pipe):
        pass

    system = ts.load(base)
    system.add("pipe", Local(volume="1 m3"))
    with pytest.raises(ts.InputError, match="file of its own"):
        ts.save(system, base)
    assert base.read_text() == BASE and sorted(path.name for path in base.parent.iterdir()) == ["base.toml", "load.csv"]


def test_removing_a_part_keeps_the_comments_of_the_other_pipes_and_of_the_next_table(tmp_path):
    (tmp_path / "plant.toml").write_text(
        """format = 1
connections = [
  # The main line
  "a -> b -> c",  # as built
  "c -> a",  # the return
  "b -> d",
]

[components.a]
type = "Pipe"

[components.b]
type = "Pipe"

[components.d]
type = "Pipe"

# Quoted by the vendor
[components.c]
type = "Pipe"
"""
    )
    system = ts.load(tmp_path / "plant.toml")
    system.remove("d")
    system.disconnect("b -> c")
    system.connect("b -> a")
    ts.save(system, tmp_path / "plant.toml")
    text = (tmp_path / "plant.toml").read_text()
    assert '# The main line\n  "a -> b -> a",  # as built\n  "c -> a",  # the return\n]' in text
    assert "# Quoted by the vendor\n[components.c]" in text and "components.d" not in text
