"""A fleet's scenario as the search sees it: nothing in it is required, and a tour has a price of its own."""

from dataclasses import replace

from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour
from xroute.problems.store_transfers.backends.ortools.model import DROP_FACTOR
from xroute.problems.store_transfers.scenario import StoreScenario


class Pricing:
    """In its ``scenario`` each required store and transfer has a great penalty instead."""

    def __init__(self, strict: StoreScenario) -> None:
        self.required_transfers = {each.id for each in strict.transfers if each.penalty is None}
        self.optional_stores = {store for store in strict.stores if strict.visits[store].penalty is not None}
        great = _great_penalty(strict)
        visits = tuple(replace(visit, penalty=great) if visit.penalty is None else visit for visit in strict.visits)
        self.scenario = replace(strict, visits=visits).with_penalties(
            lambda each: great if each.penalty is None else each.penalty
        )

    def pairing(self, tours: list[Tour]) -> Pairing:
        """What the tours carry once other vehicles serve the other required stores, which may give goods instead."""
        scenario, own = self.scenario, {site for tour in tours for site in tour.stops}
        transfers = (each for site in own for each in scenario.transfers_at.get(site, ()) if each.other_sources)
        others = {scenario.index[name] for each in transfers for name in each.sources} - own - self.optional_stores
        return Pairing(scenario, [*tours, *(Tour(0, [store]) for store in sorted(others))])

    def cost(self, tour: Tour) -> float:
        """Infinity if it passes a limit."""
        return evaluate(self.scenario, tour, self.pairing([tour])).cost


def _great_penalty(scenario: StoreScenario) -> float:
    """Far more than a vehicle sent for one store alone, and all that it may cost other stores and transfers."""
    travel, visits = scenario.travel, scenario.visits
    opens = max(max(place.open, visit.ready) for place, visit in zip(scenario.places, visits, strict=True))
    minutes = opens + 2 * (travel.duration_matrix().max() + max(place.service for place in scenario.places))
    driving = 2 * travel.cost_matrix().max()
    alone = max(
        each.fixed_cost + each.distance_cost * driving + each.time_cost * minutes / 60 for each in scenario.vehicles
    )
    penalties = [each.penalty for each in visits] + [each.penalty for each in scenario.transfers]
    return float(DROP_FACTOR * (alone + 1) + sum(filter(None, penalties)))
