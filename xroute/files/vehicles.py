"""The keys of a ``vehicles`` row that store transfers and hub transfers share."""

from typing import Any

from pydantic import Field

from xroute.files.fields import Amount, Count, Flag, Id, Ids, Measured, Minutes, Row


class VehicleRow(Row):
    """Each problem adds its own keys, says what ``start`` may be, and words its own messages."""

    id: Id
    start: Any = None
    end: Id | None = None
    capacity: Measured
    count: Count = 1
    one_way: Flag = False
    open: Minutes = 0.0
    close: Minutes | None = None
    fixed_cost: Amount = 0.0
    distance_cost: Amount = 1.0
    max_distance: Amount | None = None
    barred: Ids = Field(default_factory=list)

    @property
    def one_way_with_end(self) -> bool:
        return self.one_way and self.end is not None

    @property
    def closes_before_open(self) -> bool:
        return self.close is not None and self.close < self.open

    def plain_fields(self) -> dict[str, Any]:
        """The keys that a ``Vehicle`` takes as they are. One that is left out gets the default there."""
        return self.model_dump(exclude={"start", "end", "capacity", "one_way", "barred"}, exclude_none=True)
