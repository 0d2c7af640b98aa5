"""``xroute.tables``, ``xroute.save`` and ``xroute.report``: a plan's outputs, for Python."""

import html
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xroute.api.callbacks import read_callbacks
from xroute.api.changes import Changes, changes
from xroute.api.checking import judged, warn_of_top_speed, with_plan, worked_out
from xroute.api.loading import as_scenario
from xroute.api.plan_files import PlanSource, given_plan
from xroute.model.errors import InputError
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.report.digest import digested
from xroute.report.outputs import require_output, write_output
from xroute.report.page import rendered
from xroute.report.tables import Table, plan_tables

_FRAME = (
    '<iframe title="The report of a plan" sandbox="allow-scripts allow-modals allow-popups '
    'allow-popups-to-escape-sandbox" srcdoc="{}" '
    'style="width: 100%; height: 920px; border: 0; resize: vertical"></iframe>'
)


def tables(
    scenario: Scenario, plan: PlanSource, *, callbacks: object = None, earlier: PlanSource | None = None
) -> dict[str, list[dict[str, Any]]]:
    """The workbook's tables as lists of records, keyed ``"stops"``, ``"goods"``, ``"summary"`` and so on.

    Raises ``InputError`` if the plan breaks a rule. Give the ``callbacks`` that it was solved with. With the
    ``earlier`` plan that it started from, the output also says what changes, and compares the two.
    """
    digest = digested(*_checked(scenario, plan, callbacks, earlier))
    found = {re.sub(r"\W+", "_", table.title.lower()): _records(table) for table in plan_tables(digest)}
    return found | {"unserved": found.get("unserved", [])}


def save(
    scenario: Scenario,
    plan: PlanSource,
    path: str | os.PathLike[str],
    *,
    callbacks: object = None,
    earlier: PlanSource | None = None,
) -> None:
    """Write what ``--out`` does for the path's extension, whole or not at all.

    Raises ``InputError`` if the plan breaks a rule. Give the ``callbacks`` that it was solved with. With the
    ``earlier`` plan that it started from, the output also says what changes, and compares the two.
    """
    scenario, checked, changed = _checked(scenario, plan, callbacks, earlier)
    target = Path(os.path.expanduser(path))
    require_output(target, scenario, *(Path(each) for each in (plan, earlier) if isinstance(each, str | os.PathLike)))
    write_output(target, scenario, checked, changed)


def report(
    scenario: Scenario, plan: PlanSource, *, callbacks: object = None, earlier: PlanSource | None = None
) -> "_Report":
    """The report with its map. A notebook shows it where it is a cell's last value, or is passed to ``display``.

    Raises ``InputError`` if the plan breaks a rule. Give the ``callbacks`` that it was solved with. With the
    ``earlier`` plan that it started from, the output also says what changes, and compares the two.
    """
    digest = digested(*_checked(scenario, plan, callbacks, earlier))
    return _Report(rendered(digest), digest.scenario.name)


@dataclass(frozen=True)
class _Report:
    _page: str
    _name: str

    def __repr__(self) -> str:
        return f"<Report of {self._name!r}: a trusted notebook shows it, and xroute.save writes it as .html>"

    def _repr_html_(self) -> str:
        """A frame keeps the page's style and script from the notebook. Without the base, its links would leave it."""
        return _FRAME.format(html.escape(self._page.replace("<head>", '<head><base href="about:srcdoc">', 1)))


def _checked(
    scenario: Scenario, plan: PlanSource, callbacks: object, earlier: PlanSource | None
) -> tuple[Scenario, Plan, Changes | None]:
    scenario, given = with_plan(as_scenario(scenario), plan, read_callbacks(callbacks))
    if not given.plan.found and not given.plan.routes:
        return scenario, given.plan, None
    if not (verdict := judged(scenario, given, partial=given.plan.partial)):
        warn_of_top_speed(scenario, given)
        cure = "give the scenario and the callbacks that it was solved with; xroute.check lists every fault"
        raise InputError(f"the plan does not hold: {verdict.violations[0]}; {cure}")
    checked, former = worked_out(scenario, given), None if earlier is None else given_plan(earlier, scenario)
    return scenario, checked, changes(scenario, former, checked) if former and former.plan.found else None


def _records(table: Table) -> list[dict[str, Any]]:
    columns = map(_of_one_type, zip(*table.rows, strict=True))
    return [dict(zip(table.header, row, strict=True)) for row in zip(*columns, strict=True)]


def _of_one_type(column: Sequence[Any]) -> Sequence[Any]:
    """Polars takes a column's type from its first rows, and would cut off the decimals of the later ones."""
    if not any(isinstance(cell, float) for cell in column):
        return column
    return [float(cell) if isinstance(cell, int | float) else cell for cell in column]
