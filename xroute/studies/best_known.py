"""The best known cost of an instance, and the gap to it."""

import filecmp
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

from xroute.files.document import Document
from xroute.files.fields import Amount, Id, Row, Text
from xroute.files.solution import Solution, parse_solution
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named
from xroute.studies.catalog import published_cost
from xroute.studies.solution_cost import confirmed_cost

_NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
_COMMENT_COST = re.compile(
    rf"#.*?\b(?:optimum|best known|optimal(?= cost| value))(?: cost| value)?\s*[:=]?\s*{_NUMBER}", re.I
)


class _CostRow(Row):
    file: Id
    cost: Amount | None = None
    proven: Text = ""


class BestKnown:
    """Looks in the user's table, then in a solution file, in the instance's comment and in the public sets."""

    def __init__(self, table: Path | None) -> None:
        self._by_stem: dict[str, list[_CostRow]] = defaultdict(list)
        self._folder = table.parent if table else Path()
        if table is not None:
            for row in Document({"costs": table.name}, str(table), table.parent).rows("costs", _CostRow):
                listed = _listed(row)
                for name in {listed.stem, listed.name}:
                    self._by_stem[name].append(row)

    def of(self, file: Path, scenario: Scenario, *, repriced: bool, remeasured: bool = False) -> float | None:
        """No cost published for a file holds once callbacks have ``repriced`` it.

        Once it is ``remeasured`` by another metric, only routes that can be checked under that one do.
        """
        cost = self._from_table(file)
        if cost is not None or repriced:
            return cost
        solution = _solution_beside(file, scenario)
        stated = [solution.cost, scenario.best_known, _from_comment(file), published_cost(file)]
        if solution.routes and (plan := problem_named(scenario.problem).plan_along(scenario, solution.routes)):
            if (cost := confirmed_cost(file.with_suffix(".sol"), solution, plan, scenario)) is not None:
                return cost
            stated = [cost for cost in stated if cost != solution.cost]
        return next((cost for cost in stated if cost is not None and not remeasured), None)

    def _from_table(self, file: Path) -> float | None:
        """The row whose path leads to the file. Failing that, the only row that may mean a copy of it."""
        whole = file.resolve()
        rows = [row for row in self._by_stem.get(file.stem, []) if _listed(row).name in (file.name, file.stem)]
        for fits in (
            lambda listed: (self._folder / listed).resolve() == whole,
            lambda listed: whole.parts[-len(listed.parts) :] == listed.parts,
            lambda listed: not (self._folder / listed).is_file() or filecmp.cmp(self._folder / listed, file, False),
        ):
            if costs := {row.cost for row in rows if fits(_listed(row))}:
                return costs.pop() if len(costs) == 1 else None
        return None


def gap_percent(cost: float | None, reference: float | None) -> float | None:
    """How far a cost is above a reference. There is no share of a reference of 0, unless the cost is 0 too."""
    if cost is None or reference is None or (reference == 0 and cost != 0):
        return None
    return round(100 * (cost - reference) / reference, 4) + 0.0 if reference else 0.0


def _listed(row: _CostRow) -> PurePosixPath:
    return PurePosixPath(row.file.replace("\\", "/"))


def _solution_beside(file: Path, scenario: Scenario) -> Solution:
    path = file.with_suffix(".sol")
    # Beside `A.toml` and the `A.vrp` that it adds transfers to, `A.sol` solves the plain instance.
    borrowed = any(source.with_suffix(".sol") == path and source.suffix == ".vrp" for source in scenario.sources[1:])
    try:
        return parse_solution("" if borrowed else path.read_text(encoding="utf-8-sig", errors="replace"), scenario)
    except OSError:
        return Solution()


def _from_comment(file: Path) -> float | None:
    with file.open(encoding="utf-8-sig", errors="replace") as stream:
        stated = _COMMENT_COST.match(stream.readline(500))
    return float(stated[1]) if stated else None
