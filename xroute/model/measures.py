"""Loads in several measures, such as pallets and kg. A scenario that names none has one, without a name."""

import re
from collections.abc import Iterable, Mapping, Sequence

from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Goods, Stop

Load = tuple[float, ...]
"""An amount for each of the scenario's measures."""


def total(loads: Iterable[Load], measures: int) -> Load:
    return tuple(map(sum, zip((0.0,) * measures, *loads, strict=True)))


def amount_text(amount: float, measures: Sequence[str], measure: int) -> str:
    """'12 pallets', or '12' where measures have no names."""
    return with_measure(number_text(amount, 6), measures[measure] if measures else "")


def with_measure(figure: str, measure: str) -> str:
    """'2 pallets', but '1 pallet'. A name that does not end like an English plural stays as it is."""
    if figure == "1":
        measure = re.sub(r"(?<=x)es$|(?<=[cs]h|ss)es$|(?<=..[^isu])s$", "", re.sub(r"(?<=..)ies$", "y", measure))
    return f"{figure} {measure}".rstrip()


def stop_with(site: str, measures: Sequence[str], unload: Mapping[str, Load], load: Mapping[str, Load]) -> Stop:
    """A stop, without times, that moves these goods."""
    stop = Stop(site, None, None, _in_measure(unload, 0), _in_measure(load, 0))
    for at in range(1, len(measures)):
        stop.measures[measures[at]] = Goods(_in_measure(unload, at), _in_measure(load, at))
    return stop


def _in_measure(goods: Mapping[str, Load], measure: int) -> dict[str, float]:
    return {good: load[measure] for good, load in goods.items()}


def goods_at(stop: Stop, measures: Sequence[str]) -> tuple[dict[str, Load], dict[str, Load]]:
    """What a stop unloads and loads, in all measures."""
    further = [stop.measures.get(name, Goods()) for name in measures[1:]]
    sides = [stop.unload, *(each.unload for each in further)], [stop.load, *(each.load for each in further)]
    unload, load = (
        {good: tuple(each.get(good, 0.0) for each in side) for goods in side for good in goods} for side in sides
    )
    return unload, load


def less(load: Load, taken: Load) -> Load:
    """What remains in each measure. A rest within the tolerance is none."""
    return tuple(
        amount - part if amount - part > TOLERANCE + 1e-14 * amount else 0.0
        for amount, part in zip(load, taken, strict=True)
    )


def load_text(load: Load, measures: Sequence[str]) -> str:
    """'2 pallets and 900 kg'."""
    return " and ".join(amount_text(amount, measures, measure) for measure, amount in enumerate(load))
