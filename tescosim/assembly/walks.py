"""The two walks of a graph that every assembly needs. networkx takes longer to load than a plant to assemble."""

from __future__ import annotations

from collections.abc import Iterable, Mapping


def branches[Node](neighbours: Mapping[Node, Iterable[Node]], root: Node) -> list[tuple[Node, Node]]:
    """The edge by which each other node is first reached, breadth first."""
    parents, queue = {root: root}, [root]
    for node in queue:
        for other in neighbours[node]:
            if other not in parents:
                parents[other] = node
                queue.append(other)
    return [(parents[node], node) for node in queue[1:]]


def groups_of[Node](nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """Those that edges join. They keep the order of `nodes`, which decides whether compiled code is found again."""
    neighbours: dict[Node, list[Node]] = {node: [] for node in nodes}
    for first, second in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    roots, groups = dict[Node, Node](), dict[Node, list[Node]]()
    for node in neighbours:
        if node not in roots:
            roots |= {node: node} | {other: node for _, other in branches(neighbours, node)}
        groups.setdefault(roots[node], []).append(node)
    return list(groups.values())
