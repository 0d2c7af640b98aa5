"""Links: transfers with one source chosen, which tie two stores to one trip."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.scenario import StoreScenario


class Link(NamedTuple):
    source: int
    target: int
    transfer: Transfer


def links_of(scenario: StoreScenario, tours: Sequence[Tour]) -> list[Link]:
    """The transfers that some tours serve, each from the store that gives its goods."""
    pairing = Pairing(scenario, tours)
    return [
        Link(source, scenario.index[transfer.target], transfer)
        for source, transfers in pairing.picked_up.items()
        for transfer in transfers
        if transfer.id in pairing.served
    ]


def link_graph(links: Iterable[Link], stores: Iterable[int] = ()) -> nx.DiGraph:
    """An arc for each link, except those that would close a circle with the ones before."""
    graph = nx.DiGraph()
    graph.add_nodes_from(stores)
    for source, target, _ in links:
        if source not in graph or target not in graph or not nx.has_path(graph, target, source):
            graph.add_edge(source, target)
    return graph
