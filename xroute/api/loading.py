"""From a file or a dict to a validated scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

from pydantic import Field

from xroute.files.document import Document
from xroute.files.fields import Count, Positive, Row, Text
from xroute.files.matrices import read_matrix
from xroute.files.text import read_text
from xroute.files.toml_reader import parse_toml
from xroute.files.validation import shown, validated
from xroute.model.errors import InputError, suggestion
from xroute.model.rich import RichScenario
from xroute.model.scenario import Scenario, SolverSettings
from xroute.model.travel import PLANE_METRICS, Metric
from xroute.problems.interface import Problem
from xroute.problems.registry import PROBLEM_NAMES, problem_named, public_format

FORMAT = 1


class _SolverSection(Row):
    backend: Text | None = None
    time_limit: Positive | None = None
    seed: Count | None = None
    workers: Annotated[Count, Field(ge=1)] | None = None


def load(source: str | os.PathLike[str] | Mapping[str, Any], *, metric: str | None = None) -> Scenario:
    """Read a scenario from a TOML file, a public benchmark file, or a dict with the TOML file's keys.

    In a dict, a table may be a frame or a list of records, and a matrix a labelled frame or an array.
    ``metric`` measures the legs between ``x`` and ``y`` coordinates, in place of the file's own way.
    Raises ``InputError`` with the file, the row or key, and the cure.
    """
    return with_metric(_load(source), metric)


def with_metric(scenario: Scenario, metric: str | None) -> Scenario:
    """The scenario as another metric measures it. The cost that its file states is then no longer its own."""
    if (chosen := plane_metric(metric)) is None:
        return scenario
    travel, where = scenario.travel, scenario.sources[0] if scenario.sources else "scenario"
    if travel.distances is not None or travel.metric not in PLANE_METRICS:
        raise InputError(f"{where}: its distances are not straight lines between x and y; leave the metric out")
    if chosen == travel.metric:
        return scenario
    return replace(scenario, travel=replace(travel, metric=chosen), best_known=None)


def plane_metric(name: str | None) -> Metric | None:
    if name is None or name in PLANE_METRICS:
        return cast(Metric | None, name)
    raise InputError(f"unknown metric {shown(name)}{suggestion(str(name), PLANE_METRICS)}")


def _load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    if isinstance(source, Mapping):
        return _read(Document(source, from_python=True), "scenario")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a path or a dict with the key 'problem', not a {type(source).__name__}")
    path = Path(source)
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; `xroute new` writes a scenario to start from")
    if reader := public_format(text):
        return replace(reader.parse(text, str(path)), name=path.stem, sources=(path,))
    scenario = _read(Document(parse_toml(text, str(path)), str(path), path.parent), path.stem)
    return replace(scenario, sources=(path, *scenario.sources))


def _read(document: Document, default_name: str) -> Scenario:
    data = document.data
    if data.get("format", FORMAT) != FORMAT or data.get("format") is True:
        document.fail(f"format {shown(data['format'])} is not one that this xroute reads ({FORMAT}); upgrade xroute")
    if "problem" not in data:
        document.fail(f"the key 'problem' is missing; set it to one of {', '.join(PROBLEM_NAMES)}")
    if data["problem"] not in PROBLEM_NAMES:
        document.fail(f"unknown problem {shown(data['problem'])}{suggestion(str(data['problem']), PROBLEM_NAMES)}")
    if not isinstance(data.get("name", ""), str | int):
        document.fail(f"name is {shown(data['name'])}; write it as text in quotes")
    problem = problem_named(data["problem"])
    solver = _read_solver(document, problem)
    scenario: Scenario = problem.read(document)
    document.require_defaults_used()
    if scenario.travel.traffic and not isinstance(scenario, RichScenario):
        document.fail(f"travel: {scenario.problem} cannot take traffic; remove it, or set slower durations for all day")
    for key, file in document.later_arrays.items():
        matrix: dict[str, Any] = {key: read_matrix(file, list(scenario.index), key.removesuffix("s"))}
        scenario = replace(scenario, travel=replace(scenario.travel, **matrix))
    sources = tuple(sorted(filter(os.path.isfile, document.files)))
    return replace(scenario, name=str(data.get("name", default_name)), solver=solver, sources=sources)


def _read_solver(document: Document, problem: Problem[Any]) -> SolverSettings:
    table = document.data.get("solver", {})
    if not isinstance(table, Mapping):
        document.fail("solver must be a table; write [solver] on a line of its own, and its keys below")
    known = [*_SolverSection.model_fields, *problem.backends]
    parameters = {}
    for key, value in table.items():
        if key not in known:
            document.fail(f"solver: unknown key {shown(key)}{suggestion(str(key), known)}")
        if key in problem.backends:
            parameters[key] = validated(value, problem.parameters.get(key, Row), f"{document.source}: solver.{key}")
    plain = {key: value for key, value in table.items() if key not in parameters}
    section = validated(plain, _SolverSection, f"{document.source}: solver")
    if section.backend is not None and section.backend not in problem.backends:
        document.fail(
            f"solver: unknown backend {shown(section.backend)}{suggestion(section.backend, problem.backends)}"
        )
    return SolverSettings(section.backend, section.time_limit, section.seed, section.workers, parameters)


def as_scenario(given: Scenario | str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    return given if isinstance(given, Scenario) else load(given)
