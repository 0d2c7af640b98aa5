"""The ``ortools`` backend: a routing model for the tours and CP-SAT for the supply, in turns.

A search with no supply charges each depot the plant's price for a unit of load. CP-SAT then picks tours from all those
seen, at any nearby depot, together with their supply. Its trips limit the depots' loads and vehicles in the next turn.
"""

import math
import random
from itertools import count

from xroute.engines.routes.insertion import Inserter
from xroute.engines.routing.repair import Repair
from xroute.engines.routing.ruin_recreate import rounds_for
from xroute.engines.routing.solving import attempts
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.earlier import earlier_trips
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.common.selection import Pool, select
from xroute.problems.depot_transfers.backends.common.supply import cheapest_supply
from xroute.problems.depot_transfers.backends.ortools.model import SECONDS_A_LEG
from xroute.problems.depot_transfers.backends.ortools.partitioning import partition
from xroute.problems.depot_transfers.backends.ortools.search import Search, tuning_of
from xroute.problems.depot_transfers.plans import Choice, Supply, Tour, as_rich, from_rich
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

MOST_PLACES = 4_000
START_SHARE, NAMED_SHARE = 0.3, 0.5
"""The most of the run that may go to completing an earlier plan, and to the user's first-solution strategy."""
ANNEALED_UP_TO, ANNEALED_WITH_SUPPLY_UP_TO = 85, 40
"""In customers. Past the first, trials are too slow; past the second, so is the choice among all the tours met."""
FEWEST_ROUNDS, SEARCH_SHARE, EXPLORING_SHARE = 2, 0.7, 0.5
"""The shares of a round that come before its set partitioning: with no supply to choose, and with one."""
EXPLORING_HEAT, MOST_CLOSED = 5.0, 3
"""The cheapest supply often needs full tours that are far from the shortest, so these searches are after variety."""
OPENING_SHARE = 0.4
"""For turns before the rounds. Unless a good supply is known, the choice among many tours seldom ends in time."""
PARTITIONING_ROUNDS = 2
"""How many rounds' time a choice with supply may take, since one that is cut off starts from nothing the next time."""
TURNS = 10
"""How many turns the time is cut into, where the scenario is small enough for each to get somewhere."""
SHORTEST_TURN = 0.15
SECONDS_TO_START = 0.03
FIRST_TOURS_UP_TO = 300


def solve(scenario: DepotScenario, run: Run) -> Plan:
    if len(scenario.places) > MOST_PLACES:
        raise UnsupportedError(
            f"ortools takes {MOST_PLACES:,} places, and there are {len(scenario.places):,}; use hybrid"
        )
    incumbent, tuning = DepotIncumbent(scenario, run), tuning_of(scenario)
    _start(incumbent, run)
    if incumbent.best is None:
        return incumbent.plan()
    most = ANNEALED_WITH_SUPPLY_UP_TO if scenario.supply_varies else ANNEALED_UP_TO
    annealed, pool = len(scenario.customers) <= most and not tuning.local_search_metaheuristic, Pool(scenario)
    if scenario.supply_varies:
        _take_turns(incumbent, pool, run.share(OPENING_SHARE) if annealed else run)
    if annealed:
        _anneal_in_rounds(incumbent, pool, run)
    elif not scenario.supply_varies:
        Search(incumbent, incumbent.best.tours).locally(run, tuning)
    return incumbent.plan()


def first_tours(incumbent: DepotIncumbent, run: Run) -> list[Tour] | None:
    """The model's first solution, for another search to go on from, unless the run is too short to expect one."""
    places = len(incumbent.scenario.places)
    if places > FIRST_TOURS_UP_TO or run.time_limit < SECONDS_TO_START + SECONDS_A_LEG * places**2:
        return None
    return Search(incumbent, []).first(run, None) or None


def _start(incumbent: DepotIncumbent, run: Run) -> None:
    """An earlier plan, or else the user's strategy, or else one that suits the time."""
    scenario, tuning = incumbent.scenario, tuning_of(incumbent.scenario)
    tours, supply = earlier_trips(scenario, run.start_from) if run.start_from else ([], {})
    if tours:
        tours = from_rich(
            Inserter(scenario.rich, random.Random(run.seed)).completed(as_rich(tours), run.share(START_SHARE))
        )
        incumbent.offer(tours, supply)
    elif tuning.first_solution_strategy:
        # This one would drop every customer. Where they may not, some others search for minutes before they give up.
        droppable = "FIRST_UNBOUND_MIN_VALUE" not in tuning.first_solution_strategy
        Search(incumbent, [], droppable=droppable).first(run.share(NAMED_SHARE), tuning)
    if incumbent.best is None and not tours:
        tours = Search(incumbent, []).first(run, None)
    if incumbent.best is None:
        _repair(incumbent, tours, run)


def _repair(incumbent: DepotIncumbent, tours: list[Tour], run: Run) -> None:
    """From tours that lack customers, search in turns with soft constraints and with customers that may be left."""
    scenario, tuning = incumbent.scenario, tuning_of(incumbent.scenario)
    repair = Repair(scenario.rich, [[customer] for customer in scenario.customers], run)
    incumbent.offer(from_rich(packed := repair.packed(run)))
    for number, part in enumerate(attempts(run)):
        if incumbent.best is not None:
            return
        if not packed and number % 2 == 0:
            tours = Search(incumbent, tours).locally(part, tuning)
        else:
            start, packed = packed or repair.overfilled(as_rich(tours)), []
            Search(incumbent, from_rich(start), soft=True).locally(part, tuning)


def _anneal_in_rounds(incumbent: DepotIncumbent, pool: Pool, run: Run) -> None:
    scenario = incumbent.scenario
    rounds = max(FEWEST_ROUNDS, rounds_for(len(scenario.places), run) // (MOST_CLOSED if scenario.supply_varies else 1))
    for number in range(rounds):
        if run.expired() or (best := incumbent.best) is None:
            return
        share = 1 / (rounds if run.iterations else rounds - number)
        part = run.share(share)
        if scenario.supply_varies:
            _explore(incumbent, pool, part.share(EXPLORING_SHARE), number)
            part = run.share(min(1.0, PARTITIONING_ROUNDS * share))
        elif number == 1:  # insertion alone never tries a whole tour at another depot
            Search(incumbent, best.tours, pool=pool).locally(part.share(SEARCH_SHARE), tuning_of(scenario))
        else:
            Search(incumbent, best.tours, pool=pool).anneal(part.share(SEARCH_SHARE), number)
        partition(incumbent, pool, part)


def _explore(incumbent: DepotIncumbent, pool: Pool, run: Run, number: int) -> None:
    """Meet the tours that any supply may call for: search hot, with all depots, without each, and within the best's."""
    scenario, best = incumbent.scenario, incumbent.best
    assert best is not None
    rooms = {depot: fleet.vehicles * fleet.capacity for depot, fleet in enumerate(scenario.fleets) if fleet.vehicles}
    spare = [depot for depot, room in rooms.items() if sum(rooms.values()) - room >= sum(scenario.demands)]
    searches = [Search(incumbent, best.tours, supply, pool) for supply in ([None, best.supply] if number else [None])]
    for depot in random.Random(run.seed + number).sample(spare, min(len(spare), MOST_CLOSED)):
        searches.append(Search(incumbent, [tour for tour in best.tours if tour.depot != depot], None, pool, depot))
    for at, search in enumerate(searches):
        part = run.share(1 / (len(searches) if run.iterations else len(searches) - at))
        search.anneal(part, 1 + 2 * (number * len(searches) + at), EXPLORING_HEAT)  # odd variants insert at random


def _take_turns(incumbent: DepotIncumbent, pool: Pool, run: Run) -> None:
    """Local search. When a supply gives no more gain, CP-SAT is asked for the best one that has not been tried."""
    scenario = incumbent.scenario
    needed = SHORTEST_TURN + SECONDS_A_LEG * len(scenario.places) ** 2
    seconds = max(run.time_limit / TURNS, min(run.time_limit / 2, needed))
    iterations = run.iterations and max(1, run.iterations // TURNS)
    assert incumbent.best is not None
    start = incumbent.best.tours
    choice: Choice | None = (start, incumbent.best.supply) if run.start_from else None
    tried: list[Supply] = []
    for _ in range(TURNS) if run.iterations else count():
        if run.expired():
            return
        before = incumbent.cost if choice or tried else math.inf
        tours, supply = choice or (start, None)
        start = Search(incumbent, tours, supply, pool).locally(run.part(seconds, iterations), tuning_of(scenario))
        if supply is None:
            incumbent.offer(start, cheapest_supply(scenario, start, run.part(seconds / 4, iterations)))
        pool.add(incumbent.best.tours)
        select(incumbent, pool.costs(), run.part(seconds / 2, iterations))
        if incumbent.cost < before:
            choice = incumbent.best.tours, incumbent.best.supply
        else:
            tried += [supply] if supply else []
            choice = select(incumbent, pool.costs(), run.part(seconds / 2, iterations), unlike=tried).solution
            tried = tried if choice else []


BACKEND = Backend(with_rescaled_costs(solve), takes_start=True)
