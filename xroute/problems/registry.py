"""The problems and their backends, by name. Nothing heavy is imported until it is used."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from xroute.model.errors import InputError, suggestion

PROBLEM_NAMES = ("store-transfers", "cross-filling", "depot-transfers", "hub-transfers")


@dataclass(frozen=True)
class Backend:
    """A module of a problem's package with ``solve(scenario, run) -> Plan``.

    If it has compiled code it also has ``warm_up()``, which calls every kernel once before the clock starts.
    ``parameters`` names the class, in the package's ``parameters`` module, that validates its ``[solver]`` sub-table.
    """

    module: str
    parameters: str | None = None
    takes_start: bool = False
    """Whether it honours ``Run.start_from``."""


@dataclass(frozen=True)
class Problem:
    """A package under ``problems`` that defines ``PROBLEM``, and these modules beside its backends.

    - ``scenario``: ``read(document) -> Scenario``
    - ``formats``, if ``public_formats``: ``recognise(text) -> bool``, cheap, and ``parse(text, source) -> Scenario``
    - ``check``: ``check(scenario, plan) -> Verdict``, for any plan however wrong, with no solver code
    - ``reasons``: ``obstacles(scenario) -> list[str]``, quick proofs that no plan exists, each with numbers and a cure
    - ``view``: ``view(scenario, plan) -> View``, for a plan that passed its check
    - ``starter/``: the files that ``xroute new`` copies, with ``scenario.toml`` among them
    """

    name: str
    backends: dict[str, Backend]
    public_formats: bool = False

    @property
    def package(self) -> str:
        return _package(self.name)

    def module(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")

    def backend(self, name: str) -> Backend:
        if name not in self.backends:
            raise InputError(f"{self.name} has no backend {name!r}{suggestion(name, self.backends)}")
        return self.backends[name]


def problem_named(name: str) -> Problem:
    if name not in PROBLEM_NAMES:
        raise InputError(f"unknown problem {name!r}{suggestion(name, PROBLEM_NAMES)}")
    problem: Problem = import_module(_package(name)).PROBLEM
    return problem


def _package(name: str) -> str:
    return f"xroute.problems.{name.replace('-', '_')}"
