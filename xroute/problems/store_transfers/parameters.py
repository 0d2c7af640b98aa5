"""The ``[solver.ta-ns]`` table. The paper gives no thresholds, so those defaults are ours."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from xroute.files.fields import Count, Flag, Positive, Row

Start = Literal["pickup-delivery", "savings", "sweep", "random"]


class ThresholdParameters(Row):
    max_threshold: Positive = 1.0
    """Thresholds are multiples of the mean cost of a leg in the savings plan."""
    min_threshold: Positive = 0.1
    alpha: Annotated[Positive, Field(lt=1)] = 0.95
    """What each step of the schedule multiplies the threshold by."""
    k: Annotated[Positive, Field(ge=1)] = 1.1
    """The constant of equation (15)."""
    group_size: Annotated[Count, Field(ge=1, le=1000)] = 4
    """The most stops in each of the two groups that change places."""
    forbidden_list: Flag = True
    border_share: Positive = 0.25
    """Crossing transfers are forbidden together when their lengths add up to more than this share of the border."""
    starts: Annotated[tuple[Start, ...], Field(min_length=1)] = ("pickup-delivery", "savings", "sweep", "random")

    @model_validator(mode="after")
    def _falling(self) -> Self:
        if self.min_threshold > self.max_threshold:
            raise ValueError("min_threshold is above max_threshold; lower it")
        return self
