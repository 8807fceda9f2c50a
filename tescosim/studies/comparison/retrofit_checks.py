"""Slips in a retrofit study that would give one plant something for nothing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Any


def retrofit_warnings(plants: list[dict[str, Any]], baseline: dict[str, Any]) -> list[str]:
    found = [warning for pair in combinations(plants, 2) for warning in _unlike_equipment(*pair)]
    return found + [warning for plant in plants for warning in _credited_twice(plant, baseline)]


def _unlike_equipment(first: dict[str, Any], second: dict[str, Any]) -> Iterator[str]:
    others = {(item["component"], item["setting"]): item for item in second["capital_items"]}
    for item in first["capital_items"]:
        if (other := others.get((item["component"], item["setting"]))) is None:
            continue
        name, is_alike = item["component"], (item["size"], item["price"]) == (other["size"], other["price"])
        if item["existing"] and other["existing"] and item["size"] != other["size"]:
            yield (
                f"{name} is existing, but is {item['size']} in {first['title']} and {other['size']} in "
                f"{second['title']}. The difference costs nothing."
            )
        elif item["existing"] != other["existing"] and is_alike:
            has, buys = (first, second) if item["existing"] else (second, first)
            yield f"{name} is existing in {has['title']}, but is bought in {buys['title']}. If it is kept, mark it."


def _credited_twice(plant: dict[str, Any], baseline: dict[str, Any]) -> Iterator[str]:
    def bought(one: dict[str, Any], subject: str) -> float:
        return float(sum(item["cost"] for item in one["capital_items"] if item["priced_as"] == subject))

    for subject in dict.fromkeys(purchase["priced_as"] for purchase in plant["avoided_purchases"]):
        if bought(baseline, subject) > bought(plant, subject):
            yield (
                f"{plant['title']} is credited with a {subject} that it need not buy, and the baseline buys more of "
                "those than it does. If that is the same one, it counts twice: take out avoided."
            )
