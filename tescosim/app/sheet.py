"""A plant's schematic, with the ports that the page lets the user pipe."""

from typing import Any

from tescosim.assembly.draft import Draft
from tescosim.assembly.instance import Instance
from tescosim.model.ports import FluidPort
from tescosim.report.diagram import MOST_DRAWN, diagram_of
from tescosim.report.page import render
from tescosim.schematic.drawing import commands_of
from tescosim.schematic.placing import Placed


def ports_of(instance: Instance) -> list[str]:
    """With those of an optional side, which come into use when they are piped."""
    return [f"{instance.name}.{name}" for name, each in instance.declarations.items() if isinstance(each, FluidPort)]


def pipeable_ports(draft: Draft) -> dict[str, str]:
    """By a component's port, the name that a pipe of the plant gives it. A subsystem has only those that it exposes."""
    found: dict[str, str] = {}
    for name, part in draft.root.parts.items():
        if isinstance(part, Instance):
            found |= {port: port for port in ports_of(part)}
            continue
        for port in part.system.ports:
            instance, inner = part.endpoint(port, "")
            found[f"{instance.name}.{inner}"] = f"{name}.{port}"
    return found


def structure_of(draft: Draft) -> Any:
    """All that decides the drawing."""
    instances, network = list(draft.root.instances()), draft.network
    return (
        [(each.name, each.type_name, type(each.component).drawn_as, ports_of(each)) for each in instances],
        list(network.arrows),
        pipeable_ports(draft),
        [circuit.fluid.name for circuit in network.circuits],
        dict(draft.root.system.layout),
        commands_of(draft),
    )


def sheet_of(draft: Draft) -> dict[str, Any] | None:
    instances = {instance.name: instance for instance in draft.root.instances()}
    if not 0 < len(instances) <= MOST_DRAWN:
        return None
    diagram, names = diagram_of(draft), pipeable_ports(draft)
    return {
        "html": render("schematic.html.jinja", diagram=diagram),
        "cell": diagram["cell"],
        "parts": {one.part.name: _part(one, instances[one.part.name], draft, names) for one in diagram["symbols"]},
    }


def _part(one: Placed, instance: Instance, draft: Draft, names: dict[str, str]) -> dict[str, Any]:
    at: dict[str, tuple[float, float]] = {port: end.cell for port, end in one.terminals().items()}
    unused = [port for port in ports_of(instance) if port not in at]
    side = one.box.right if one.is_label_left else one.box.left
    at |= {port: (side, one.y + 2 * number - len(unused) + 1) for number, port in enumerate(unused)}
    pipes = draft.network.pipes
    ports = [
        {"name": names[port], "at": cell, "is_open": port not in unused and not pipes.degree[port]}
        for port, cell in at.items()
        if port in names
    ]
    return {"at": (one.x, one.y), "ports": ports}
