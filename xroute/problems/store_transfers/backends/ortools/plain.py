"""The driver for a plain scenario: a start, and then rounds that each search one model of all the stores."""

import math
import random
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.features.transfers.evaluation import Pair
from xroute.engines.routes.evaluation import left_by, total_cost
from xroute.engines.routes.insertion import Inserter, groups_of, pair_graph
from xroute.engines.routes.tour import Tour
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.pool import RoutePool
from xroute.engines.routing.repair import Repair
from xroute.engines.routing.ruin_recreate import rounds_for, ruin_and_recreate
from xroute.engines.routing.solving import RoutingSetup, attempts, limited, search_parameters, solve_routing, use_only
from xroute.model.plan import Plan
from xroute.model.rich import RichScenario
from xroute.model.run import Run
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers.backends.common.groups import most_trucks
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.ortools.moves import (
    CHAIN_MOVES,
    OPTIONAL_MOVES,
    PACKING_MOVES,
    PAIR_MOVES,
    PLAIN_MOVES,
)
from xroute.problems.store_transfers.backends.ortools.optional import ROUNDS_WITHOUT_POOL, required_in_round, requiring
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES = 4_499
MOST_STORES_WITH_PAIRS = 300
"""Past this, OR-Tools takes seconds to insert pairs, and does it no better than cheapest insertion."""
MOST_STORES_ANNEALED, MOST_TIMED_STORES_ANNEALED = 84, 39
"""Past this, ruin and recreate gets too few trials to beat guided local search. Closing times slow each trial."""
FIRST_SHARE, SEARCH_SHARE = 0.4, 0.7
"""The most of the run that a first solution may take, and the share of a round before its set partitioning."""
FEWEST_ROUNDS, FEW_STORES = 5, 30
"""With so few stores even a local search has time for all the rounds."""
ATTEMPTS, STORES_IN_ALL_ATTEMPTS = 12, 3000
"""Of cheapest insertion. A large scenario has time for fewer."""
SAVINGS_NEIGHBOURS = 100  # more take time and memory, and hardly ever join two routes


def solve(scenario: StoreScenario, run: Run) -> Plan:
    incumbent = StoreIncumbent(scenario, run)
    _start(incumbent, run)
    if incumbent.best is not None:
        _improve(incumbent, run)
    return incumbent.plan()


def first_tours(scenario: StoreScenario, run: Run, tuning: RoutingParameters | None = None) -> list[Tour] | None:
    """A valid plan from the user's first-solution strategy, or from one that suits the scenario, if it ends in time."""
    trucks = most_trucks(scenario)
    if not scenario.timed and scenario.truck.max_distance == math.inf:
        trucks = min(trucks, 2 * fewest_tours(scenario) + 1)
    nodes = Nodes(scenario, [Tour(0, [])] * trucks, scenario.stores, _required_pairs(scenario))
    too_hard = nodes.chained or len(scenario.stores) > (MOST_STORES_WITH_PAIRS if nodes.pairs else MOST_STORES)
    if not nodes.vehicles or (tuning is None and too_hard):
        return None

    def build() -> RoutingSetup:
        parameters = search_parameters(
            "PARALLEL_CHEAPEST_INSERTION" if nodes.pairs else "PARALLEL_SAVINGS", guided=False
        )
        parameters.savings_parameters.neighbors_ratio = min(1.0, SAVINGS_NEIGHBOURS / len(nodes.all))
        parameters.solution_limit = 1
        return limited(ModelBuilder(nodes, droppable=False).setup(parameters, from_tours=False), run)

    tours = nodes.tours_along(solve_routing(build, run, tuning=tuning) or ())
    return tours if total_cost(scenario, tours) < math.inf else None


def completed(scenario: StoreScenario, tours: list[Tour], run: Run) -> list[Tour]:
    count = max(2, min(ATTEMPTS, STORES_IN_ALL_ATTEMPTS // len(scenario.places)))
    return Inserter(scenario, random.Random(run.seed)).completed(tours, run, attempts=count)


def local_search(nodes: Nodes, run: Run, incumbent: StoreIncumbent, *, soft: bool = False) -> list[Tour]:
    """The user's metaheuristic or guided local search. Returns the model's best tours, which may lack stores.

    While the incumbent has no plan, the first valid one ends the run.
    """
    repairing = incumbent.best is None

    def receive(routes: list[list[int]]) -> None:
        incumbent.offer(nodes.tours_along(routes))
        if repairing and incumbent.best is not None:
            run.stop_requested = True

    routes = solve_routing(lambda: limited(_setup(nodes, soft=soft), run), run, receive, _tuning(nodes.scenario))
    return nodes.tours_along(routes or nodes.routes)


def nodes_for(scenario: StoreScenario, tours: list[Tour]) -> Nodes:
    """Only required transfers are pairs. Every idle truck slows each step, so there are only a few."""
    left = left_by(scenario, tours)[1]
    idle = min(most_trucks(scenario) - len(tours), 1 + len(tours) // 20 + len(left))
    return Nodes(scenario, tours + [Tour(0, [])] * idle, left, _required_pairs(scenario))


def _start(incumbent: StoreIncumbent, run: Run) -> None:
    """An earlier plan or the user's strategy, or else the better of an insertion and OR-Tools' first solution."""
    scenario, tuning = incumbent.scenario, _tuning(incumbent.scenario)
    if tuning.first_solution_strategy and run.start_from is None:
        incumbent.offer(first_tours(scenario, run.share(FIRST_SHARE), tuning))
        if incumbent.best is not None:
            return
    tours = completed(scenario, tours_of(scenario, run.start_from) if run.start_from else [], run)
    incumbent.offer(tours)
    if run.start_from is None or incumbent.best is None:
        incumbent.offer(first_tours(scenario, run.share(FIRST_SHARE)))
    if incumbent.best is None:
        _repair(incumbent, tours, run)


def _repair(incumbent: StoreIncumbent, tours: list[Tour], run: Run) -> None:
    """Search in turns with soft constraints and with stores that may be left.

    An optional transfer's goods may fit only if they are delivered, so later turns require some such transfers.
    """
    scenario, draw = incumbent.scenario, random.Random(run.seed)
    repair = Repair(scenario, groups_of(pair_graph(_required_pairs(scenario), scenario.stores)), run)
    incumbent.offer(packed := repair.packed(run))
    bulky = [each for each in scenario.transfers if each.penalty is not None and each.quantity]
    for number, part in enumerate(attempts(run)):
        if incumbent.best is not None:
            return
        soft = bool(packed or number % 2)
        required = requiring(scenario, [each for each in bulky if number > 1 and not soft and draw.random() < 0.7])
        start = (packed or repair.overfilled(tours)) if soft else completed(required, tours, part)
        if (nodes := nodes_for(required, start)).vehicles:
            tours, packed = local_search(nodes, part, incumbent, soft=soft), []


def _improve(incumbent: StoreIncumbent, run: Run) -> None:
    scenario, draw = incumbent.scenario, random.Random(run.seed)
    annealed = _anneals(nodes_for(scenario, incumbent.best or []))
    pool, rounds = _pool(scenario) if annealed else None, _rounds(scenario, run, annealed=annealed)
    for done, number in enumerate(rounds):
        if run.expired() or incumbent.best is None:
            return
        part = run.share(1 / (len(rounds) if run.iterations else len(rounds) - done))
        required = required_in_round(scenario, incumbent.best, number, draw)
        nodes = nodes_for(required, completed(required, incumbent.best, part))
        if pool is not None and _anneals(nodes):
            _anneal(nodes, part.share(SEARCH_SHARE), number, incumbent, pool)
            incumbent.offer(pool.cheapest(incumbent.best, part))
        else:
            local_search(nodes, part, incumbent)


def _rounds(scenario: StoreScenario, run: Run, *, annealed: bool) -> Sequence[int]:
    """The numbers of the rounds, by which they choose their transfers."""
    rounds = rounds_for(len(scenario.places), run)
    if annealed:
        return range(max(FEWEST_ROUNDS, rounds))
    if not any(transfer.penalty for transfer in scenario.transfers):
        return [0]  # guided local search would lose its penalties with each new round
    return range(max(FEWEST_ROUNDS, rounds)) if len(scenario.stores) <= FEW_STORES else ROUNDS_WITHOUT_POOL[:rounds]


def _anneals(nodes: Nodes) -> bool:
    """Whether ruin and recreate is the search to use. Its insertion cannot see that pairs are chained."""
    most = MOST_TIMED_STORES_ANNEALED if nodes.scenario.timed else MOST_STORES_ANNEALED
    return not _tuning(nodes.scenario).local_search_metaheuristic and not nodes.chained and len(nodes.calls) <= most


def _anneal(nodes: Nodes, run: Run, variant: int, incumbent: StoreIncumbent, pool: RoutePool) -> None:
    ruin_and_recreate(
        partial(_setup, nodes),
        run,
        variant,
        lambda routes: incumbent.offer(nodes.tours_along(routes)),
        lambda met: pool.add(nodes.tour(*each) for each in met),
    )


def _pool(scenario: StoreScenario) -> RoutePool:
    """The model lets no infeasible tour through, so a tour's cost is only a sum. Thousands come in each second."""
    legs, fixed = scenario.travel.cost_matrix().tolist(), scenario.truck.fixed_cost
    return RoutePool(scenario, lambda tour: fixed + sum([legs[a][b] for a, b in pairwise([0, *tour.stops, 0])]))


def _setup(nodes: Nodes, *, soft: bool = False) -> RoutingSetup:
    moves = [*PLAIN_MOVES, "local_cheapest_insertion_close_nodes_lns"]
    if nodes.pairs:
        moves = [*PLAIN_MOVES, *PAIR_MOVES, "global_cheapest_insertion_close_nodes_lns"]
    if nodes.chained or soft:
        moves += CHAIN_MOVES
    if nodes.left:
        moves += OPTIONAL_MOVES + PACKING_MOVES
    parameters = search_parameters("LOCAL_CHEAPEST_INSERTION")
    use_only(parameters, moves)
    parameters.guided_local_search_lambda_coefficient = 0.5 if nodes.pairs else 0.3
    parameters.heuristic_close_nodes_lns_num_nodes = 8 if nodes.pairs else 5
    return ModelBuilder(nodes, droppable=bool(nodes.left), soft=soft).setup(parameters)


def _required_pairs(scenario: StoreScenario) -> list[Pair]:
    return [Pair(*scenario.ends(each), each) for each in scenario.transfers if each.penalty is None]


def _tuning(scenario: RichScenario) -> RoutingParameters:
    return scenario.solver.of("ortools", RoutingParameters)
