"""A plant's equipment by a price list: what is bought, what is there already, and what is credited."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from tescosim.assembly.instance import Instance
from tescosim.assembly.view import PlantView
from tescosim.errors import InputError, about, in_file, listing, suggest
from tescosim.files.prices import CapitalCost, Prices
from tescosim.files.quantities import read_quantity
from tescosim.files.retrofits import AvoidedPurchase, Retrofit
from tescosim.files.text import BareNumber, plain_number
from tescosim.model.component import EXISTING
from tescosim.model.units import kind_of, show
from tescosim.studies.pricing.life_cycle import Purchases


@dataclass
class Capital:
    items: list[dict[str, Any]] = field(default_factory=list)
    """`cost` is what is paid at the start, and `price` what the item costs new."""
    avoided: list[dict[str, Any]] = field(default_factory=list)
    rebate: float = 0.0
    warnings: list[str] = field(default_factory=list)


def is_existing(instance: Instance) -> bool:
    given = None if EXISTING in instance.declarations else instance.settings.get(EXISTING)
    if given is None:
        return False
    with in_file(given.file):
        return instance.resolver.flag(f"{instance.name}.{EXISTING}", given)


def _subject(instance: Instance, listed: Iterable[str]) -> str | None:
    """Its name wins over its type, and that over the types that it derives from."""
    subjects, known = (instance.name, *(kind.__name__ for kind in type(instance.component).__mro__)), set(listed)
    return next((subject for subject in subjects if subject in known), None)


def _priced(
    plant: PlantView, instance: Instance, costs: tuple[CapitalCost, ...], title: str
) -> Iterator[dict[str, Any]]:
    subject = _subject(instance, (cost.subject for cost in costs))
    for cost in (cost for cost in costs if cost.subject == subject):
        item: dict[str, Any] = {"component": instance.name, "setting": cost.setting, "size": "", "price": cost.fixed}
        if cost.unit is not None:
            with about(f"{title}: {subject}.{cost.setting}"):
                size = instance.lookup(cost.setting)
                value = plant.assembly.flat.fixed_value(size.value)
                if value is None or size.dimension != cost.unit.dimension:
                    raise InputError(f"It is priced as {kind_of(cost.unit)}, and is no fixed value of that kind.")
            item |= {"size": show(value, size.unit or cost.unit), "price": cost.of(value)}
        yield item | {"priced_as": subject}


def capital_of(plant: PlantView, prices: Prices, retrofit: Retrofit) -> Capital:
    capital, unpriced, rebated = Capital(rebate=retrofit.rebate), {False: list[str](), True: list[str]()}, set()
    costly = {*plant.stores, *(total.component for total in plant.with_role("cooling"))}
    for instance in plant.assembly.root.instances():
        existing, items = is_existing(instance), list(_priced(plant, instance, prices.capital, prices.title))
        life = prices.lives.get(_subject(instance, prices.lives) or "")
        remaining = retrofit.remaining_life.get(instance.name) if existing else None
        if remaining is not None and not (items and life):
            raise InputError(
                f"{instance.name} has a remaining_life, but its replacement cannot be priced. In {prices.title}, give "
                f"it or {instance.type_name} an entry under both [capital] and [life]."
            )
        if not items and instance.name in costly:
            unpriced[existing].append(instance.name)
        purchases = Purchases.of(remaining if existing else 0, life, prices.years)
        for item in items:
            bought = {"cost": 0.0 if existing else item["price"], "existing": existing}
            capital.items.append(item | bought | purchases.figures(item["price"], prices))
        for rebate in () if existing else _priced(plant, instance, retrofit.rebates, "rebate"):
            capital.rebate += rebate["price"]
            rebated.add(rebate["priced_as"])
    if idle := sorted({rebate.subject for rebate in retrofit.rebates} - rebated):
        raise InputError(f"The rebate is for {listing(idle)}, but the plant has no new component of that name or type.")
    if unpriced[False]:
        capital.warnings.append(
            f"The price list has nothing for {listing(unpriced[False])}, so that capital is left out."
        )
    if unpriced[True] and prices.maintenance:
        capital.warnings.append(
            f"The price list has nothing for {listing(unpriced[True])}, so that maintenance is left out."
        )
    with about("avoided"):
        capital.avoided = [_avoided(purchase, prices) for purchase in retrofit.avoided]
    return capital


def _avoided(purchase: AvoidedPurchase, prices: Prices) -> dict[str, Any]:
    """Its `present_value` is all that it would have cost: to buy, to maintain and to replace, less what is left."""
    if purchase.year >= prices.years:
        raise InputError(f"Year {purchase.year} is not within the {prices.years} years of {prices.title}.")
    price, life, subject = purchase.cost, purchase.life, ""
    if purchase.priced_as:
        known = {f"{cost.subject}.{cost.setting}": (cost, cost.unit) for cost in prices.capital if cost.unit}
        if purchase.priced_as not in known:
            raise InputError(f"{prices.title} has no {purchase.priced_as}. {suggest(purchase.priced_as, known)}")
        cost, unit = known[purchase.priced_as]
        written = purchase.size if plain_number(purchase.size) is None else BareNumber(purchase.size)
        if (size := read_quantity(purchase.priced_as, written, unit.text)) <= 0:
            raise InputError(f"{purchase.priced_as} must be above 0.")
        price, life, subject = cost.of(size), life or prices.lives.get(cost.subject), cost.subject
    purchases = Purchases.of(purchase.year, life, prices.years)
    upkeep = prices.maintenance * sum(map(prices.discount, range(purchase.year + 1, prices.years + 1)))
    share = sum(map(prices.discount, purchases.years)) + upkeep - purchases.residual * prices.discount(prices.years)
    return {
        "priced_as": subject,
        "size": purchase.size,
        "year": purchase.year,
        "price": price,
        "bought_in_years": list(purchases.years),
        "residual_value": price * purchases.residual,
        "present_value": price * share,
    }
