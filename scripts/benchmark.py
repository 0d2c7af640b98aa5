"""Run xroute beside its peers at equal time, check every plan, and print the tables.

It needs Linux and the ``benchmark`` extra. DATA holds ``benchmarks/``, with a folder for each public set.
It fails, and writes nothing, if a proof or a bound lies above a plan that is known.
"""

import argparse
import json
import os
import re
import sys
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from benchmarking.claims import false_claims
from benchmarking.measuring import Trial, measured
from benchmarking.peers import MODULES, SEEDLESS
from benchmarking.suites import Suite, suites
from benchmarking.tables import table

from xroute.api.solving import warm_up
from xroute.problems.registry import PROBLEM_NAMES, problem_named


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="default: every suite whose files are there")
    parser.add_argument("--solvers", nargs="+", help="only these backends and peers")
    parser.add_argument("--seeds", type=int, help="at most this many seeds")
    parser.add_argument("--cores", type=int, default=1, help="runs at once, each on its own core (default: 1)")
    parser.add_argument("--runs", type=Path, help="a JSON-lines file that keeps each run; those in it are not repeated")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace the tables between the page's marks")
    flags = parser.parse_intermixed_args()
    tables = suites(flags.data)
    known = {suite.name: suite for members in tables.values() for suite in members if suite.instances}
    if unknown := set(flags.suites) - set(known):
        parser.error(f"no suite or no files for {', '.join(unknown)}; there are {', '.join(known)}")
    chosen = [known[name] for name in flags.suites or known]

    rows = (
        [json.loads(line) for line in flags.runs.read_text().splitlines()] if flags.runs and flags.runs.exists() else []
    )
    done = {_key(row) for row in rows}
    trials = [
        each for suite in chosen for each in _trials(suite, flags.solvers, flags.seeds) if _key(each.row()) not in done
    ]
    solvers = {trial.entrant.solver for trial in trials}
    with get_context("fork").Pool(1) as pool:  # compiling here would add to the memory of every run
        pool.apply(_prepare, (solvers,))
    _prepare(solvers)
    cores = sorted(os.sched_getaffinity(0))[: max([flags.cores, *(trial.entrant.workers for trial in trials)])]
    for row in measured(trials, cores, flags.cores):
        rows.append(row)
        if flags.runs:
            with flags.runs.open("a") as file:
                print(json.dumps(row), file=file)
    if claims := [claim for suite in chosen for claim in false_claims(suite, rows)]:
        sys.exit("\n".join(claims))
    for name, members in tables.items():
        if present := [suite for suite in members if any(row["suite"] == suite.name for row in rows)]:
            print(text := table(name, present, rows))
            if flags.write and present == members:
                place = rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
                flags.write.write_text(re.sub(place, text + "\n", flags.write.read_text(), count=1, flags=re.DOTALL))


def _key(row: dict[str, object]) -> tuple[object, ...]:
    return row["suite"], row["instance"], row["solver"], row["setting"], row["seed"]


def _trials(suite: Suite, solvers: list[str] | None, seeds: int | None) -> list[Trial]:
    """Solvers take turns on each instance, so that a slow spell of the machine falls on all of them."""
    return [
        Trial(suite.name, instance, entrant, suite.seconds * entrant.pace, seed)
        for seed in range(1, min(suite.seeds, seeds or suite.seeds) + 1)
        for instance in suite.instances
        for entrant in suite.entrants
        if (solvers is None or entrant.solver in solvers) and (seed == 1 or entrant.solver not in SEEDLESS)
    ]


def _prepare(solvers: set[str]) -> None:
    """Import the solvers and load their compiled code, so that every forked run starts warm."""
    for peer in solvers & set(MODULES):
        import_module(MODULES[peer])
    for problem in map(problem_named, PROBLEM_NAMES):
        for backend in solvers & set(problem.backends):
            warm_up(problem.name, backend)


if __name__ == "__main__":
    main()
