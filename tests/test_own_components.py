"""Components and layouts that the library lacks, through the public interface alone."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw
from support import CP, RHO, ZERO, daily, plant, run, through, warned

import tescosim as ts
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Component,
    Discrete,
    FluidPort,
    HeatGain,
    Input,
    Output,
    Parameter,
    Start,
    State,
    Total,
    Variable,
    When,
    all_of,
    exp,
    fluid_cells,
    maximum,
    sqrt,
    where,
)

SIGMA = 5.670374e-8


class NightSkyPanel(Component):
    """Its surface radiates what the fluid conducts to it: a quartic, which needs Newton's method."""

    inlet, outlet = FluidPort(), FluidPort()
    area = Parameter("m2", "Area", above=0)
    U = Parameter("W/m2/K", "From the fluid to the surface", default="20 W/m2/K")
    T_sky = Input("K", "Temperature of the sky")
    h = State("J/kg", "Enthalpy of the fluid", nominal=ENTHALPY_NOMINAL)
    T_surface = Output("K", "Temperature of the surface")
    Q_flow = Output("W", "Heat radiated")
    radiated = Total(Q_flow, "Heat radiated", role="cooling")

    def equations(self):
        fluid = self.inlet.fluid
        yield self.Q_flow == self.area * self.U * (fluid.temperature(self.h) - self.T_surface)
        yield self.Q_flow == self.area * SIGMA * (self.T_surface**4 - self.T_sky**4)
        yield from fluid_cells(
            self.inlet, self.outlet, self.h, self.der(self.h), mass=50, heat=-self.Q_flow, T_start=290
        )
        yield self.inlet.p == self.outlet.p
        yield self.account()

    def account(self):
        return HeatGain(-self.Q_flow)


def test_a_component_that_needs_newton_in_a_new_layout(engine):
    system = plant(
        "pump -> load -> valve.b",
        "load -> panel -> valve.a",
        "valve.ab -> pump",
        pump=ts.Pump(m_flow="2 kg/s", heat_to_fluid=0),
        load=ts.LoadReceiver(load="10 kW", volume="0.1 m3"),
        panel=NightSkyPanel(area="100 m2", T_sky="-20 degC"),
        valve=ts.ThreeWayValve(position=0.5),
    )
    result = run(system, engine)
    surface = brentq(lambda T: SIGMA * (T**4 - 253.15**4) - 100, 200, 400)
    assert result["panel.T_surface"][-1] == pytest.approx(surface, abs=2e-3)
    assert result["load.T"][-1] == pytest.approx(surface + 100 / 20 + 10e3 / CP, abs=2e-3)
    assert len(result.assembly.ode.loops) == 1


class Lambert(Component):
    """w e^w = x, and x decays by w."""

    x = State("1", "x")
    w = Output("1", "w", guess=1)

    def equations(self):
        yield self.w * exp(self.w) == self.x
        yield self.der(self.x) == -self.w / 100
        yield Start(self.x, 50)


def test_newton_inside_the_dynamics(engine):
    result = run(plant(part=Lambert()), engine, duration="30 min", tolerance=1e-8)
    w, w0 = result["part.w"], lambertw(50).real
    assert w == pytest.approx(lambertw(result["part.x"]).real, rel=1e-8)
    from scipy.special import expi

    assert 100 * (math.exp(w0) + expi(w0) - np.exp(w) - expi(w)) == pytest.approx(result.time, abs=0.01)


class Gain(Component):
    u = Input("1", "In")
    factor = Parameter("1", "Factor")
    y = Output("1", "Out")

    def equations(self):
        yield self.y == self.factor * self.u


def test_a_linear_loop_of_signals_needs_no_iteration(engine):
    system = plant(
        forward=Gain(u="reference - back.y", factor=10),
        back=Gain(u="forward.y", factor=0.4),
        parameters={"reference": {"daily": [1, 3]}},
    )
    result = run(system, engine, output_step="12 h")
    assert result["forward.y"] == pytest.approx([2, 6, 6])
    assert result.assembly.ode.loops == []


class LinearSystem(Component):
    """Five unknowns whose diagonal is zero."""

    k = Parameter("1", "Coupling", default=2)
    x = Variable("1", "Unknowns", size=5)

    def equations(self):
        for i in range(5):
            yield (self.k - 2) * self.x[i] + self.k * self.x[(i + 1) % 5] == i + self.time


def test_a_large_linear_block_pivots_at_run_time(engine):
    assert run(plant(part=LinearSystem()), engine, duration="2 s")["part.x"][-1] == pytest.approx([3, 1, 1.5, 2, 2.5])


class Step(Component):
    """Its derivative by y is 1 everywhere, yet it is not linear."""

    y = Output("1", "y")

    def equations(self):
        from tescosim.model import where_positive

        yield self.y + where_positive(self.y, 1, 0) == 5


def test_a_step_is_not_taken_for_linear():
    assert run(plant(part=Step()), duration="1 s")["part.y"] == pytest.approx(4)


class Ball(Component):
    height, speed = State("m", "Height"), State("m/s", "Speed")
    bounces = Discrete("1", "Bounces so far")

    def equations(self):
        yield self.der(self.height) == self.speed
        yield self.der(self.speed) == -10
        yield Start(self.height, 5)
        yield Start(self.speed, 0)
        yield When(all_of(self.height < 0, self.speed < 0), speed=-0.5 * self.speed, bounces=self.bounces + 1)


def test_events_reset_states(engine):
    result = run(plant(ball=Ball()), engine, duration="2.25 s", output_step="0.75 s", tolerance=1e-8)
    assert result["ball.height"] == pytest.approx([5, 5 - 5 * 0.75**2, 1.25, 0.3125], abs=1e-5)
    assert list(result["ball.bounces"]) == [0, 0, 1, 2]


class LeakyPanel(NightSkyPanel):
    def account(self):
        return HeatGain(-0.999 * self.Q_flow)


def test_a_leaking_component_fails_the_energy_check_by_name(engine):
    system = through(LeakyPanel(area="100 m2", T_sky="-20 degC"), "1 kg/s", "15 degC")
    result = ts.simulate(system, engine=engine)
    assert result.summary["energy_balance_error"] == pytest.approx(1e-3, rel=0.02)
    assert warned(result, "Energy does not close", "of part do not agree")


def store_with_bypass():
    store = plant(
        "tank.bottom -> valve.a",
        "tank.top -> valve.b",
        fluid=None,
        parameters={"size": "1 m3", "share": 1},
        tank=ts.StlTank(nodule="AC.00", volume="size", layers=4, UA="0 W/K"),
        valve=ts.ThreeWayValve(position="share"),
    )
    store.expose("inlet", "tank.top")
    store.expose("outlet", "valve.ab")
    return store


def test_a_system_is_a_component_twice_over(engine):
    store = store_with_bypass()
    system = plant(
        "source -> first -> second -> sink",
        parameters={"size": "3 m3"},
        source=ts.FlowSource(m_flow="2 kg/s", T="10 degC"),
        first=store,
        second=store,
        sink=ts.Sink(),
    )
    system.set("second.size", "size")  # the outer plant's
    system.set("second.share", daily("1", 0, 1))
    result = run(system, engine, output_step="1 h")
    for name, volume in (("first", 1), ("second", 3)):
        sensible = volume * (0.388 * RHO * CP + (1.1 - 0.417) * 3.6e6) * 10
        assert result[f"{name}.tank.charged"][-1] == pytest.approx(sensible, rel=1e-3)
    assert result["second.tank.charged"][12] == pytest.approx(0, abs=1e-6)
    assert result["sink.inlet.T"][-1] - ZERO == pytest.approx(10, abs=0.01)


def faulty(body):
    members = {"x": State("1", "x"), "y": Output("1", "y"), "equations": body}
    return plant(part=type("Faulty", (Component,), members)())


def sound(self):
    yield Start(self.x, 1)
    yield self.der(self.x) == -self.x


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (sound, r"Faulty has 1 equations but needs 2.*No equation has part\.y"),
        (lambda self: [self.der(self.x) == 1, self.y == 1], r"no start for part\.x"),
        (lambda self: [*sound(self), self.y + 1], "no equation"),
        (lambda self: [*sound(self), self.y == (1 if self.x > 0 else 2)], r"line \d+.*Use where"),
        (lambda self: [*sound(self), self.y == self.z], r"test_own_components\.py, line \d+: AttributeError"),
        (lambda self: [*sound(self), self.der(self.y) == 1], r"der\(\) takes a State"),
        (lambda self: [*sound(self), self.der(self.x) == 2], r"part compete, and nothing determines part\.y"),
        (lambda self: [*sound(self), self.y == 1, When(self.x < 0, yy=1)], 'When sets "yy"'),
    ],
)
def test_mistakes_in_a_component_are_explained(body, message):
    with pytest.raises(ts.InputError, match=message):
        ts.simulate(faulty(body))


@pytest.mark.quick
@pytest.mark.parametrize(
    ("equations", "message", "ends_at"),
    [
        (
            lambda s: [s.der(s.x) == -1 / 100 + 1e-12 * s.y, s.y == sqrt(s.x)],
            r"part\.y is no longer a finite number",
            100,
        ),
        (lambda s: [s.der(s.x) == -1 / 100, s.y * s.y == s.x], r"equations of part have no solution for part\.y", 100),
        (lambda s: [s.der(s.x) == s.x**2 / 100, s.y == 0], r"part\.x", 100),
        (lambda s: [s.der(s.x) == s.y / 100, s.y == where(s.x > 0, -1, 1)], "part chatters", 100),
    ],
)
def test_a_failed_run_says_when_where_and_why_and_keeps_its_rows(equations, message, ends_at, engine):
    system = faulty(lambda self: [Start(self.x, 1), *equations(self)])
    with pytest.raises(ts.SimulationError, match=rf"stopped at 00:01:40.*{message}") as failure:
        ts.simulate(system, engine=engine, duration="10 min", output_step="30 s")
    result = failure.value.result
    assert result.time == pytest.approx([0, 30, 60, 90, ends_at], abs=0.5)
    assert result.summary["error"] == str(failure.value)


def test_an_output_that_is_not_a_number_fails_the_run(engine):
    system = faulty(lambda self: [*sound(self), self.y == sqrt(100 - self.time)])
    with pytest.raises(ts.SimulationError, match=r"At 00:02, part\.y is no longer a finite number"):
        ts.simulate(system, engine=engine, duration="10 min", output_step="1 min")


def test_the_math_module_is_refused_even_where_a_maximum_would_hide_it():
    class Root(Component):
        x = Output("1", "A root of the time")

        def equations(self):
            yield self.x == maximum(0, math.sqrt(self.time))

    with pytest.raises(ts.InputError, match="math module"):
        ts.simulate(plant(root=Root()))


def test_a_bare_default_beside_a_unit_that_is_not_si_is_refused():
    class Wall(Component):
        UA = Parameter("kW/K", "Conductance", default=2)

    with pytest.raises(ts.InputError, match='default="2 kW/K"'):
        ts.simulate(plant(wall=Wall()))
