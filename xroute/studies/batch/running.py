"""Working out what a batch still has to do, and doing it."""

import json
import logging
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from xroute.files.atomic import InUseError, require_writable, write_text
from xroute.files.plan_json import plan_json
from xroute.model.errors import InputError
from xroute.model.numbers import counted
from xroute.studies.batch.fingerprint import fingerprint
from xroute.studies.batch.ledger import Ledger, Result, Slot
from xroute.studies.best_known import gap_percent
from xroute.studies.instances import instance_names
from xroute.studies.jobs import Failure
from xroute.studies.trials import Instance, Outcome, Study, Trial

KEYS_SINCE = "0.1.0"
"""Every key holds this. Changing it would make every stored batch solve again."""

_notices = logging.getLogger("xroute")


@dataclass(frozen=True)
class _Entry:
    """A row that the command asks for, as it stands before solving. A file that cannot be read has no trial."""

    row: Result
    trial: Trial | None


class Batch:
    """One command's rows. Rows that other commands left in the table stay as they are."""

    def __init__(self, study: Study, files: Sequence[Path], ledger: Ledger, plans: Path | None) -> None:
        self._study, self._ledger, self._plans = study, ledger, plans
        if plans is not None:
            _require_folder(plans)
        self._entries = self._wanted(self._read(files))
        self._missing = self._resume()
        for row, _ in self._missing:
            if plans is not None and (plans / _plan_name(row)).exists():
                require_writable(plans / _plan_name(row))
        self.missing = len(self._missing)
        self.resumed = len(self.results(failed=False))

    @property
    def size(self) -> int:
        return len(self._entries)

    def results(self, *, failed: bool = True) -> list[Result]:
        """The rows that are saved so far, in the order of the command."""
        rows = (self._ledger.rows.get(entry.row.slot) for entry in self._entries)
        return [row for row in rows if row and (failed or not row.failed)]

    def run(self, advance: Callable[[], None]) -> None:
        """Solve what is missing, and save each row as it finishes."""
        with closing(self._study.run([trial for _, trial in self._missing])) as outcomes:
            for position, outcome in outcomes:
                row = _filled(self._missing[position][0], outcome)
                if self._plans is not None and outcome.plan is not None:  # first, so that no row lacks its plan
                    write_text(self._plans / _plan_name(row), plan_json(outcome.plan))
                self._ledger.add(row)
                advance()
        with suppress(InUseError):  # somebody is looking at the table: it has every row, and stays unsorted
            self._ledger.rewrite(sorted(self._ledger.rows.values(), key=lambda row: row.slot))

    def _read(self, files: Sequence[Path]) -> dict[Path, Instance | Failure]:
        instances: dict[Path, Instance | Failure] = {}
        tables: set[Path] = set()
        for file in files:
            try:
                instances[file] = instance = self._study.read(file)
                tables.update(source.resolve() for source in instance.scenario.sources[1:])
            except Exception as error:
                instances[file] = Failure.of(error)
        # A `.txt` file that a scenario names as one of its tables is not a damaged benchmark file.
        return {
            file: instance
            for file, instance in instances.items()
            if isinstance(instance, Instance) or file.resolve() not in tables
        }

    def _wanted(self, instances: dict[Path, Instance | Failure]) -> list[_Entry]:
        setup, entries = self._study.setup, []
        for file, instance in instances.items():
            known = {"instance": file.stem, "file": self._ledger.cell_for(file)}
            choices = product(setup.backends or [None], setup.seeds or [None])
            if isinstance(instance, Failure):
                for backend, seed in choices:
                    blank = {"backend": backend or "hybrid", "seed": 1 if seed is None else seed, "key": "k" + "0" * 16}
                    row = Result.model_validate(known | blank | {"status": "failed", "reason": instance.reason})
                    entries.append(_Entry(row, None))
                continue
            # The loaded scenario covers its tables, and whatever a callback read to price it.
            content = fingerprint(
                file.name, file.read_bytes(), instance.scenario, self._study.callbacks_text, KEYS_SINCE
            )
            facts = {"problem": instance.scenario.problem, "best_known": instance.best_known, "status": "unknown"}
            for backend, seed in choices:
                trial = self._study.trial(instance.scenario, backend, seed)
                key = f"k{fingerprint(content, trial.options)}"
                entries.append(_Entry(Result.model_validate(known | facts | vars(trial.options) | {"key": key}), trial))
        return entries

    def _resume(self) -> list[tuple[Result, Trial]]:
        """Leave in the table only what still holds, and return the rest of the work."""
        earlier = self._earlier_rows()
        self._name(earlier)
        kept, replaced, missing = [], [], []
        for entry in self._entries:
            row, before = entry.row, earlier.pop(entry.row.slot, None)
            if before and not before.failed and before.key == row.key and self._has_plan(before):
                gap = gap_percent(before.cost, row.best_known)
                kept.append(before.model_copy(update={"best_known": row.best_known, "gap_percent": gap}))
                continue
            if before and not before.failed:
                replaced.append(before)
            missing.append((row, entry.trial)) if entry.trial else kept.append(row)
        # A file that could not be read had its rows under default names, which its own [solver] table may now change.
        files = {entry.row.file for entry in self._entries}
        others = [row for row in earlier.values() if row.problem or row.file not in files]
        self._ledger.rewrite(others + kept, replaced)
        if replaced:
            _notices.warning(
                f"{counted(len(replaced), 'earlier row')} had another instance, other settings or no plan file, "
                f"and went to {self._ledger.replaced_path}."
            )
        return missing

    def _earlier_rows(self) -> dict[Slot, Result]:
        """The table's rows, with those whose file has only moved pointing to its new place."""
        places = {entry.row.key: entry.row.file for entry in self._entries if entry.trial}
        rows = [
            row.model_copy(update={"file": places[row.key]})
            if row.key in places and not (self._ledger.path.parent / row.file).exists()
            else row
            for row in self._ledger.rows.values()
        ]
        return {row.slot: row for row in rows}

    def _name(self, earlier: dict[Slot, Result]) -> None:
        """Give each file a name of its own. One that the table already has keeps its name, and so its plan files."""
        names = {row.file: row.instance for row in earlier.values()}
        new = list(dict.fromkeys(entry.row.file for entry in self._entries if entry.row.file not in names))
        folder = self._ledger.path.parent.resolve()
        names |= zip(new, instance_names([folder / file for file in new], set(names.values())), strict=True)
        for entry in self._entries:
            entry.row.instance = names[entry.row.file]

    def _has_plan(self, row: Result) -> bool:
        """Whether the plan file, if one is wanted, is from the very solve that made this row."""
        if self._plans is None:
            return True
        try:
            plan = json.loads((self._plans / _plan_name(row)).read_bytes())
            return all(abs((plan[name] or 0) - (getattr(row, name) or 0)) < 1e-5 for name in ("cost", "seconds"))
        except (OSError, ValueError, LookupError, TypeError):
            return False


def _filled(row: Result, outcome: Outcome) -> Result:
    figures: dict[str, object] = {"status": outcome.status, "reason": outcome.reason}
    if (plan := outcome.plan) is not None:
        figures |= {"cost": plan.cost, "bound": plan.bound, "seconds": plan.seconds}
        figures["gap_percent"] = gap_percent(plan.cost, row.best_known)
        if plan.found:
            figures |= {"routes": len(plan.routes), "unserved": len(plan.unserved)}
    return row.model_copy(update=figures)


def _plan_name(row: Result) -> str:
    return f"{row.instance.replace('/', '--')}.{row.backend}.{row.seed}.json"


def _require_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be the folder of plans ({error.strerror}); choose another") from None
    require_writable(folder / "plan.json")
