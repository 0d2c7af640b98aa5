"""A program written against a release keeps working. These lists only grow."""

import inspect

import pytest
import typer

import xroute
from xroute.cli.main import application
from xroute.problems.registry import problem_named

STUDY = "--backend... --seed... --seeds --time-limit --iterations --workers --best-known --callbacks --metric"
COMMANDS = {  # a dash stands for a positional argument, and dots for one that may be repeated
    "run": "- --backend --time-limit --iterations --seed --workers --json --out... --start-from --callbacks --metric "
    "--partial --lock... --change-cost",
    "replan": "- - --now --late... --lost... --backend --time-limit --iterations --seed --workers --json --out... "
    "--callbacks --metric --partial --lock... --change-cost",
    "check": "- - --json --callbacks --metric --partial",
    "show": "- - --json --out... --callbacks --metric --partial",
    "compare": f"-... {STUDY} --scheduler --hung-after --json --out...",
    "batch": f"-... {STUDY} --scheduler --hung-after --out --plans",
    "tradeoff": "- --time-limit --iterations --seed --workers --json --out... --plans --callbacks --metric",
    "simulate": "- --days --in-stock... --shortage-rate... --distance-cost... --variation --backend --time-limit "
    "--iterations --seed --workers --scheduler --callbacks --out... --json",
    "new": "- -",
    "fetch": "- --out --mirror",
    "matrix": "-... --osrm --out --profile --tile --timeout --retries --max-snap --map --height --weight",
    "generate store-transfers": "--instance --stores --transfers --penalty --windows --off-center --load-ratio --seed "
    "--out --metric --real-day --clock --items",
    "generate cross-filling": "--centers --items --in-stock --capacity --max-distance --distance-cost --shortage-rate "
    "--seed --out",
    "generate depot-transfers": "--customers --depots --vehicles --plant --no-plant --seed --out",
    "generate hub-transfers": "--orders --hubs --vehicles --plants --windows --no-windows --barred --no-barred --seed "
    "--out",
}
SIGNATURES = {  # a default of ... is an empty list or dict
    "load": "source, *, metric=None",
    "solve": "scenario, backend=None, time_limit=None, *, iterations=None, seed=None, workers=None, start_from=None, "
    "callbacks=None, partial=False, lock=(), change_cost=0.0",
    "replan": "scenario, plan, now, backend=None, time_limit=None, *, late=None, lost=(), iterations=None, seed=None, "
    "workers=None, callbacks=None, lock=(), change_cost=0.0",
    "check": "scenario, plan, *, callbacks=None, partial=False",
    "compare": "scenarios, backends=None, time_limit=None, *, iterations=None, seeds=None, workers=None, "
    "callbacks=None",
    "tables": "scenario, plan, *, callbacks=None, earlier=None",
    "save": "scenario, plan, path, *, callbacks=None, earlier=None",
    "report": "scenario, plan, *, callbacks=None, earlier=None",
    "Break": "start, end",
    "Goods": "unload=..., load=...",
    "Place": "id, name='', x=None, y=None, lat=None, lon=None, open=0.0, close=float('inf'), service=0.0, "
    "address='', phone='', note='', shown=()",
    "Stop": "site, arrive=None, depart=None, unload=..., load=..., start=None, measures=..., items=None, done=False",
    "Route": "vehicle='truck', distance=None, stops=..., breaks=..., number=None, delays=..., lost=False, aboard=...",
    "Unserved": "id, reason=''",
    "Verdict": "violations=..., costs=..., details=...",
    "Plan": "*, problem='', backend='', seed=None, seconds=0.0, status='feasible', cost=None, bound=None, costs=..., "
    "routes=..., unserved=..., reason=None, details=..., interrupted=False, partial=False, orders=..., "
    "places=..., now=None",
}
BACKENDS = {
    "store-transfers": "hybrid ortools exact milp ta-ns",
    "cross-filling": "hybrid ortools exact genetic",
    "depot-transfers": "hybrid ortools exact milp two-phase tabu",
    "hub-transfers": "hybrid ortools exact milp",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_arguments_and_flags(name):
    command = typer.main.get_command(application())
    for word in name.split():
        command = command.commands[word]
    words = {
        (flag if flag.startswith("-") else "-") + "..." * (each.multiple or each.nargs == -1): each
        for each in command.params
        for flag in each.opts + each.secondary_opts
    }
    released = COMMANDS[name].split()
    assert set(released) <= set(words)
    assert [word for word, each in words.items() if each.required and word not in released] == []
    positional = [each for each in command.params if each.param_type_name == "argument"]
    assert sum(each.required for each in positional) <= sum(word[:2] != "--" for word in released) <= len(positional)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_or_class_keeps_its_arguments_and_defaults(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    now = inspect.signature(getattr(xroute, name)).parameters
    for position, (key, was) in enumerate(released.items()):
        assert now[key].kind == was.kind
        assert was.kind == was.KEYWORD_ONLY or list(now).index(key) == position
        assert now[key].default is not was.empty if was.default is ... else now[key].default == was.default
    assert [key for key in now.keys() - released.keys() if now[key].default is inspect.Parameter.empty] == []


def test_the_public_names_stay(root):
    assert set(xroute.__all__) >= {*SIGNATURES, "InputError", "Scenario", "SolverError"}
    assert issubclass(xroute.InputError, ValueError)
    scenario = xroute.load(root / "tests/stored/format-1/tuned/depots.toml")
    assert isinstance(scenario, xroute.Scenario)
    assert (scenario.problem, scenario.name, scenario.places[1].position) == ("depot-transfers", "depots", (3, 4))
    assert (xroute.Plan().found, xroute.Plan().to_dict()["routes"]) == (True, [])
    assert (xroute.Verdict().valid, bool(xroute.Verdict(["late"])), xroute.Verdict([], {"a": 2}).cost) == (
        True,
        False,
        2,
    )


@pytest.mark.parametrize("problem", BACKENDS)
def test_the_backends_stay(problem):
    assert set(problem_named(problem).backends) >= set(BACKENDS[problem].split())
