"""Loads in several measures, such as pallets and kg. A scenario that names none has one, without a name."""

from collections.abc import Iterable, Mapping, Sequence

from xroute.model.numbers import number_text
from xroute.model.plan import Goods, Stop

Load = tuple[float, ...]
"""An amount for each of the scenario's measures."""


def total(loads: Iterable[Load], measures: int) -> Load:
    return tuple(map(sum, zip((0.0,) * measures, *loads, strict=True)))


def amount_text(amount: float, measures: Sequence[str], measure: int) -> str:
    """'12 pallets', or '12' where measures have no names."""
    return number_text(amount, 6) + (f" {measures[measure]}" if measures else "")


def stop_with(site: str, measures: Sequence[str], unload: Mapping[str, Load], load: Mapping[str, Load]) -> Stop:
    """A stop, without times, that moves these goods."""
    first, *others = (
        Goods({good: each[at] for good, each in unload.items()}, {good: each[at] for good, each in load.items()})
        for at in range(len(measures) or 1)
    )
    return Stop(site, None, None, first.unload, first.load, measures=dict(zip(measures[1:], others, strict=True)))
