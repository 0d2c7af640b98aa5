"""A fleet's scenario as the search sees it: nothing in it is required, and a duty has a price of its own."""

from dataclasses import replace

from xroute.problems.store_transfers.backends.ortools.model import DROP_FACTOR
from xroute.problems.store_transfers.duties import Carriage, Duty, priced
from xroute.problems.store_transfers.scenario import StoreScenario


class Pricing:
    """In its ``scenario`` each required store and transfer has a great penalty instead."""

    def __init__(self, strict: StoreScenario) -> None:
        self.required_transfers = {each.id for each in strict.transfers if each.penalty is None}
        self.optional_stores = {store for store in strict.stores if strict.needs[store].penalty is not None}
        great = _great_penalty(strict)
        needs = tuple(replace(need, penalty=great) if need.penalty is None else need for need in strict.needs)
        self.scenario = replace(strict, needs=needs).with_penalties(
            lambda each: great if each.penalty is None else each.penalty
        )

    def carriage(self, duties: list[Duty]) -> Carriage:
        """What the duties carry once other vehicles serve the other required stores, which may give goods instead."""
        scenario, own = self.scenario, {site for duty in duties for site in duty.stops}
        transfers = (each for site in own for each in scenario.transfers_at.get(site, ()) if each.other_sources)
        others = {scenario.index[name] for each in transfers for name in each.sources} - own - self.optional_stores
        return Carriage(scenario, [*duties, *(Duty(0, [store]) for store in sorted(others))])

    def cost(self, duty: Duty) -> float:
        """Infinity if it passes a limit."""
        return priced(self.scenario, duty, self.carriage([duty])).cost


def _great_penalty(scenario: StoreScenario) -> float:
    """Far more than a vehicle sent for one store alone, and all that it may cost other stores and transfers."""
    travel, needs = scenario.travel, scenario.needs
    opens = max(max(place.open, need.ready) for place, need in zip(scenario.places, needs, strict=True))
    minutes = opens + 2 * (travel.duration_matrix().max() + max(place.service for place in scenario.places))
    driving = 2 * travel.cost_matrix().max()
    alone = max(
        each.fixed_cost + each.distance_cost * driving + each.time_cost * minutes / 60 for each in scenario.vehicles
    )
    penalties = [each.penalty for each in needs] + [each.penalty for each in scenario.transfers]
    return float(DROP_FACTOR * (alone + 1) + sum(filter(None, penalties)))
