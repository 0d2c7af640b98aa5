"""The earlier plan's figures beside the new one's."""

from typing import NamedTuple

from xroute.api.changes import Changes
from xroute.model.numbers import number_text
from xroute.report import wording
from xroute.report.digest import Digest

TITLE = "Before and after"
RULES_TITLE = "Rules that the earlier plan breaks"
COLUMNS = ("figure", "before", "after", "change")


class Figure(NamedTuple):
    name: str
    before: float
    after: float
    part: bool = False
    """Whether it is a part of the cost."""

    @property
    def texts(self) -> list[str]:
        """Before, after and the change."""
        change = round(self.after - self.before, 2)
        share = f" ({change / self.before:+.1%})" if self.name == "Cost" and self.before > 0 else ""
        signed = f"{'+' * (change > 0)}{number_text(change)}{share}" if change else ""
        return [number_text(self.before), number_text(self.after), signed]


def figures(digest: Digest, changes: Changes) -> list[Figure]:
    before, after = changes.before, changes.after
    parts = after.costs | before.costs if before.costs else {}
    unit = f" ({digest.distance_unit.strip()})" if digest.distance_unit else ""
    left = [Figure("Left unserved", before.unserved, after.unserved)] if before.unserved or after.unserved else []
    return [
        Figure("Cost", before.cost, after.cost),
        *(Figure(wording.label(each), before.costs.get(each, 0), after.costs.get(each, 0), True) for each in parts),
        Figure(f"Distance driven{unit}", before.distance, after.distance),
        Figure("Hours", before.minutes / 60, after.minutes / 60),
        Figure("Vehicles", before.vehicles, after.vehicles),
        *left,
    ]


def sentences(changes: Changes, *, partial: bool) -> list[str]:
    """How far the two costs can be compared, and last how they differ."""
    lines, before, now = [], changes.before.cost, changes.after.cost
    if not changes.holds:
        priced = (
            "Its figures are those that it states" if changes.states_cost else "Its routes are priced as they stand"
        )
        lines.append(f"The earlier plan does not meet every rule of this scenario. {priced}.")
    if changes.earlier_partial:
        lines.append("The earlier plan leaves work that is required, which its cost does not count.")
    if partial:
        lines.append("The new plan leaves work that is required, which its cost does not count.")
    if abs(now - before) < 0.005:
        return [*lines, f"The cost is the same: {wording.amount(now)}."]
    difference = f"{'up' if now > before else 'down'} by {number_text(abs(now - before))}"
    return [*lines, f"The cost is {difference}: from {wording.amount(before)} to {wording.amount(now)}."]
