"""Links: transfers with one source chosen, which tie two stores to one trip."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from xroute.problems.store_transfers.duties import Carriage, Duty
from xroute.problems.store_transfers.scenario import StoreScenario, Transfer


class Link(NamedTuple):
    source: int
    target: int
    transfer: Transfer


def links_of(scenario: StoreScenario, duties: Sequence[Duty]) -> list[Link]:
    """The transfers that some duties serve, each from the store that gives its goods."""
    carriage = Carriage(scenario, duties)
    return [
        Link(source, scenario.index[transfer.target], transfer)
        for source, transfers in carriage.picked_up.items()
        for transfer in transfers
        if transfer.id in carriage.served
    ]


def link_graph(links: Iterable[Link], stores: Iterable[int] = ()) -> nx.DiGraph:
    """An arc for each link, except those that would close a circle with the ones before."""
    graph = nx.DiGraph()
    graph.add_nodes_from(stores)
    for source, target, _ in links:
        if source not in graph or target not in graph or not nx.has_path(graph, target, source):
            graph.add_edge(source, target)
    return graph
