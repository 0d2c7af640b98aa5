"""What a check finds."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True)
class Verdict:
    """A plan's recomputed cost by part, and a sentence for each rule that it breaks."""

    violations: list[str] = field(default_factory=list)
    costs: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return float(sum(self.costs.values()))

    def __bool__(self) -> bool:
        return self.valid
