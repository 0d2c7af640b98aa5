"""The ``[solver]`` sub-tables of the paper's heuristics. The paper gives no values, so the defaults are ours."""

from typing import Annotated

from pydantic import Field

from xroute.files.fields import Count, Positive, Row

Size = Annotated[Count, Field(ge=1, le=100_000)]


class TwoPhaseParameters(Row):
    assignment_share: Annotated[Positive, Field(lt=1)] = 0.6
    """The most of the time limit that the assignment may take."""
    start_temperature: Positive = 0.5
    """Temperatures are shares of the mean cost of a leg from a customer's depot to the customer."""
    end_temperature: Positive = 0.005


class TabuParameters(Row):
    tenure: Size = 50
    """How many of the latest solutions are tabu."""
    sample: Size = 200
    """The most neighbours that one kind of move offers in an iteration. A smaller neighbourhood is scanned whole."""
    patience: Size = 100
    """Iterations without a gain before the search starts afresh from a random solution."""
