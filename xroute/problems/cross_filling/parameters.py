"""The ``[solver]`` sub-tables of the cross-filling backends."""

from typing import Annotated

from pydantic import Field

from xroute.files.fields import Count, Row


class GeneticParameters(Row):
    population: Annotated[Count, Field(ge=4, le=10_000)] = 100
    generations: Annotated[Count, Field(ge=1)] | None = None
    """The paper stops after 500. Without it the run's own limit decides."""
    starting_centers: Annotated[Count, Field(ge=1)] | None = None
    """Default: 40% of the centers."""
    resamples: Annotated[Count, Field(ge=1, le=1_000)] = 20
    """How often a place in the population is drawn for before an infeasible chromosome may have it."""
