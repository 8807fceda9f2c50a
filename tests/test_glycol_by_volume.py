"""Glycols named by volume, as US data sheets and AHRI 901 name them."""

import pytest
from rig_logs import Rig
from support import HOUR, ZERO, run, through, warned

import tescosim as ts
from tescosim.media.liquids import named_liquid
from tescosim.media.mixtures import mixture_named

PURE = {"ethylene": 1113.5, "propylene": 1036.0}
"""kg/m3 at 20 degC, from the specific gravities 1.1155 and 1.038 of ASHRAE Fundamentals 1993."""


@pytest.mark.parametrize("glycol", PURE)
@pytest.mark.parametrize("percent", [10, 25, 33, 40, 50, 57])
def test_the_strength_by_mass_holds_that_volume_of_glycol(glycol, percent):
    """The table is rounded, and comes from other densities: they differ by up to 0.4 points."""
    name = f"{glycol} glycol {percent}% by volume"
    litres = mixture_named(name).mass_fraction * named_liquid(name).density() / PURE[glycol]
    assert 100 * litres == pytest.approx(percent, abs=0.4)


@pytest.mark.parametrize(("glycol", "table"), [("ethylene", "AEG"), ("propylene", "APG")])
@pytest.mark.parametrize("percent", [20, 25])
def test_the_freezing_point_is_that_of_ashraes_tables_by_volume(glycol, table, percent):
    """As CoolProp holds them. For stronger mixtures they part from Melinder's, on either basis."""
    properties = pytest.importorskip("CoolProp.CoolProp").PropsSI
    theirs = properties("T_freeze", "T", 290, "P", 1e5, f"INCOMP::{table}[{percent / 100}]")
    assert named_liquid(f"{glycol} glycol {percent}% by volume").T_freeze == pytest.approx(theirs, abs=0.5)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        (
            "ethylene glycol 25% by volume",
            "Ethylene Glycol 25 % by vol.; ethylene glycol 25% vol; ethylene glycol 25 vol%; ethylene glycol 25% v/v; "
            "ethylene glycol, 25 % (v/v); 25% by volume ethylene glycol; 25% ethylene glycol by volume; 25 vol% EG; "
            "MEG 25 Vol.-%; ethylene glycol 25 percent by volume; ethylene glycol 25%vol; EG25% (by volume)",
        ),
        ("propylene glycol 32.5% by volume", "PG 32,5 vol-%; 32.5% propylene glycol solution, by volume"),
        (
            "propylene glycol 30%",
            "propylene glycol 30% by mass; 30 wt% PG; propylene glycol 30% w/w; 30% propylene glycol; "
            "propylene glycol30 %; monopropylene glycol 30 % by weight",
        ),
        ("water", "Water; ethylene glycol 0% by volume"),
    ],
)
def test_the_usual_spellings(name, spellings):
    assert {named_liquid(spelling).name for spelling in [name, *spellings.split(";")]} == {name}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ethylene glycol 58% by volume", "up to 57.8% by volume"),
        ("propylene glycol 61 wt%", "up to 60% by mass"),
        ("propylen glycol 42% by volum", 'Did you mean "propylene glycol 42% by volume"'),
        *(
            (text, "with its percentage")
            for text in (
                "glycol 25% by volume", "diethylene glycol 25%", "ethylene glycol 25% w/v", "ethylene glycol 0.25",
                "ethylene glycol 25 mol%", "ethylene glycol 25-30%", "ethylene glycol -25%", "ethylene glycol .5%",
                "ethylene glycol 25 wt% by volume", "PEG 25%", "ethylene glycol 25% water", "EG PG 25%",
            )
        ),
    ],
)  # fmt: skip
def test_what_is_unclear_is_refused(text, words):
    with pytest.raises(ts.InputError, match=words):
        named_liquid(text)


def test_a_plant_and_a_test_take_it(tmp_path):
    """37.5 % by volume is 40 % by mass, which freezes near -23 degC. By mass, 37.5 % freezes near -21."""
    system = through(ts.Pipe(volume="0.1 m3"), "1 kg/s", "-22 degC", fluid="ethylene glycol 37.5% by volume")
    result = run(system, duration=HOUR)
    assert result["part.outlet.T"][-1] == pytest.approx(ZERO - 22, abs=0.01) and result.warnings == []
    system.set("fluid", "ethylene glycol 37.5%")
    assert warned(run(system, duration=HOUR), "freezing point")
    rig, capacities = Rig("E", tmp_path), []
    for rig.document["fluid"] in ("37.5 vol% ethylene glycol", "ethylene glycol 40%"):
        capacities.append(rig.evaluate()["net_usable_capacity_kWh"])
    assert capacities[0] == pytest.approx(capacities[1], rel=1e-9)
