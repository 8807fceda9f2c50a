"""What all stores have in common."""

from typing import Any

from tescosim.model import (
    Component,
    Equations,
    Expr,
    HeatGain,
    Input,
    Output,
    Port,
    Total,
    Variable,
    maximum,
    minimum,
    where_positive,
)


class Store(Component):
    T_ambient = Input("K", "Temperature of the surroundings", default="20 degC")

    Q_flow = Output("W", "Cooling given to the circuit, or heat if it stores heat; negative while charging")
    Q_ambient = Output("W", "Heat gained from the surroundings")
    Q_charge = Variable("W", "Rate of charge")
    Q_discharge = Variable("W", "Rate of discharge")
    charged = Total(Q_charge, "Taken from the circuit", role="charge")
    discharged = Total(Q_discharge, "Given to the circuit", role="discharge")
    ambient_gain = Total(Q_ambient, "Heat gained from the surroundings")

    def _duties(self, ports: list[Port], ambient_gain: Expr, sign: Expr = 1) -> Equations:
        """`sign` is -1 for a store of heat."""
        yield self.Q_ambient == ambient_gain
        yield HeatGain(self.Q_ambient)
        yield self.Q_flow == sign * sum(port.H_flow for port in ports)
        yield self.Q_charge == maximum(-self.Q_flow, 0)
        yield self.Q_discharge == maximum(self.Q_flow, 0)


def usual_start(store: Any) -> str:
    return "run.T_start" if store.frozen_start is None else "if(frozen_start > 0, T_melt, run.T_start)"


def starting_energy(superheat: Expr, frozen: Expr | None, latent: Expr, solid: Expr, liquid: Expr) -> tuple[Expr, Expr]:
    """The energy, from frozen at the melting point, and the frozen share, which the temperature decides if unset."""
    frozen = where_positive(-superheat, 1, 0) if frozen is None else frozen
    below = where_positive(1 - frozen, 0, solid * minimum(superheat, 0))
    above = where_positive(frozen, 0, liquid * maximum(superheat, 0))
    return (1 - frozen) * latent + below + above, frozen
