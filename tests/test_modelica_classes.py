"""The text of models with fluid ports. OpenModelica runs them in the slow tests."""

import re

import pytest
from support import command, plant

import tescosim as ts
from tescosim.model import Component, Count, Output, Parameter, Start, State, elements, sum_of, vector


def text_of(model, folder, **options):
    """With each statement on one line."""
    return re.sub(r"\s+", " ", ts.export(model, folder / "Part.mo", **options).read_text())


class Rod(Component):
    """Conducts </p> & "heat"."""

    cells = Count("Cells", default=9)
    i = Parameter("1/s", "Conductance over capacity", default=0.1)
    x = State("1", "Each cell's excess", size="cells")
    mean = Output("1", "Of all cells")

    def inflows(self, x):
        return vector([1, *x[:-1]])

    def equations(self):
        yield self.der(self.x) == self.cells * self.i * (self.inflows(elements(self.x)) - self.x)
        yield self.mean == sum_of(self.x) * (2 / self.cells)
        yield Start(self.x, 0)


class OddWhenShort(Rod):
    def inflows(self, x):
        return vector([2 if len(x) < 4 else 1, *x[:-1]])


class FedInTheMiddle(Rod):
    def inflows(self, x):
        return vector([1, *(cell + (n == len(x) // 2) for n, cell in enumerate(x[:-1]))])


def test_a_users_layers_become_a_loop(tmp_path):
    text = text_of(Rod(), tmp_path, fluid_ports=True)
    assert "parameter Integer cells(min=1) = 9" in text
    assert "for i in 1:cells loop der(x[i]) = cells*i_2*((if i == 1 then 1 else x[i - 1]) - x[i]); end for;" in text
    assert re.search(r"mean = (2/cells\*)?sum\(x\[i\] for i in 1:cells\)(\*\(2/cells\))?;", text)
    assert "Conducts &lt;/p&gt; &amp; &quot;heat&quot;." in text


def test_numbers_of_layers_that_a_loop_would_get_wrong_are_ruled_out(tmp_path):
    assert "parameter Integer cells(min=4) = 9" in text_of(OddWhenShort(), tmp_path, fluid_ports=True)
    for rod in (OddWhenShort(cells=3), FedInTheMiddle()):
        text = text_of(rod, tmp_path, fluid_ports=True)
        assert "final parameter Integer cells" in text and " loop " not in text and "der(x[3])" in text


def test_a_formula_that_names_a_layer_fixes_their_number(tmp_path):
    watch = ts.Thermostat(measured="rod.x[9]", setpoint=0.5, dead_band=0.1)
    assert "final cells=9" in text_of(plant(rod=Rod(), other=Rod(), watch=watch), tmp_path, package=True)
    assert "final cells" not in text_of(plant(rod=Rod()), tmp_path, package=True)


def test_a_package_has_one_model_for_each_type_and_keeps_formulas(tmp_path):
    system = plant(first=Rod(i="rate"), second=Rod(i="2 * first.i", cells=5), parameters={"rate": "0.3 / 1 s"})
    text = text_of(system, tmp_path, package=True)
    assert text.count("model Rod") == 1 and re.search(r"parameter Real rate\S* = 0.3;", text)
    assert "Components.Rod first(i_2=rate)" in text and "Components.Rod second( i_2=2*first.i_2, cells=5)" in text


def test_the_text_names_only_what_both_versions_of_the_standard_library_have(tmp_path):
    coil = ts.CoolingCoil(UA="5 kW/K", m_flow_rated="2 kg/s", air_m_flow_rated="2 kg/s", sections=1)
    text = text_of(coil, tmp_path, fluid_ports=True)
    assert set(re.findall(r"Modelica(?:\.\w+){2,3}", text)) == {
        *(f"Modelica.Blocks.Interfaces.Real{end}" for end in ("Input", "Output") if f"Real{end}" in text),
        *(f"Modelica.Fluid.Interfaces.FluidPort_{end}" for end in "ab"),
        *(f"Modelica.Media.{name}" for name in ("Interfaces.PartialMedium", "Interfaces.Choices", "Common.smoothStep")),
    }


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["stl_parallel", "-o", "a.fmu", "--package"], "Write to a.mo"),
        (["stl_parallel", "-o", "a.fmu", "--fluid-ports"], "no open ports"),
        (["stl_tank", "-o", "a.fmu", "--fluid-ports", "--fmi", "3"], "only FMI 2"),
    ],
)
def test_what_cannot_have_connectors_is_refused_and_writes_nothing(words, cause, tmp_path):
    done = command("export", *words, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr and not list(tmp_path.iterdir())


def test_a_mistyped_input_is_refused_though_all_are_offered(tmp_path):
    with pytest.raises(ts.InputError, match="T_set"):
        text_of(ts.Chiller(capacity="100 kW"), tmp_path, fluid_ports=True, inputs=["T_sett"])
    assert "T_set" in text_of(ts.Chiller(capacity="100 kW"), tmp_path, fluid_ports=True, inputs=["T_set"])
