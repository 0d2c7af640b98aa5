"""Capacities and loads, as numbers or by named measures. The first capacity sets the form for the whole scenario."""

from collections.abc import Mapping
from typing import Any, NoReturn

from xroute.files.fields import UNNAMED
from xroute.files.rows import Rows
from xroute.files.validation import shown
from xroute.model.errors import suggestion
from xroute.model.measures import Load

MOST_MEASURES = 4


class Measures:
    """Made from the rows that have a ``capacity``. A measure's name is the same in any case of its letters."""

    def __init__(self, vehicles: Rows[Any]) -> None:
        first = vehicles[0].capacity
        if not 0 < len(first) <= MOST_MEASURES:
            vehicles.fail(0, f"capacity has {len(first)} measures; give from 1 to {MOST_MEASURES}")
        if len(first) > 1 and UNNAMED in first:
            vehicles.fail(0, "capacity is both a plain number and given by measure; keep one form")
        self.names: tuple[str, ...] = () if UNNAMED in first else tuple(first)
        self._positions = {name.casefold(): at for at, name in enumerate(first)}
        self.nothing: Load = (0.0,) * len(first)

    def capacity(self, rows: Rows[Any], number: int) -> Load:
        given = rows[number].capacity
        if given.get(UNNAMED) == 0:
            rows.fail(number, "capacity must be more than 0, not 0")
        load = self.load(rows, number, "capacity")
        stated = {name.casefold() for name in given}
        if lacking := [name for name in self.names or [UNNAMED] if name.casefold() not in stated]:
            rows.fail(number, f"capacity lacks {' and '.join(lacking) or 'its number'}; every vehicle states it")
        return load

    def load(self, rows: Rows[Any], number: int, key: str) -> Load:
        """What a row has under a key. A measure that it leaves out is 0, and a plain 0 suits either form."""
        given: Mapping[str, float] | None = getattr(rows[number], key)
        if not given or given == {UNNAMED: 0}:
            return self.nothing
        if not self.names and len(given) == 1 and UNNAMED in given:
            return (given[UNNAMED],)
        amounts = list(self.nothing)
        for name, amount in given.items():
            if name.casefold() not in self._positions:
                self._refuse(rows, number, key, name)
            amounts[self._positions[name.casefold()]] = amount
        if len({name.casefold() for name in given}) < len(given):
            rows.fail(number, f"{key} gives a measure twice; remove one")
        return tuple(amounts)

    def _refuse(self, rows: Rows[Any], number: int, key: str, name: str) -> NoReturn:
        if not self.names:
            rows.fail(number, f"{key} is in {shown(name)}, but the first capacity is a plain number; use one form")
        if name == UNNAMED:
            cure = f'write {key} = {{ {self.names[0]} = ... }}, or a column "{key} {self.names[0]}"'
            rows.fail(number, f"{key} is a plain number, but the first capacity is in {', '.join(self.names)}; {cure}")
        rows.fail(number, f"{key}: the first capacity has no measure {shown(name)}{suggestion(name, self.names)}")
