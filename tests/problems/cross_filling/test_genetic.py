"""The worked examples of Rim and Vu (2021)."""

import numpy as np
import pytest

import xroute
from tests.problems.cross_filling.cases import scenario
from xroute.problems.cross_filling.backends.common.network import network_of
from xroute.problems.cross_filling.backends.genetic import chromosome
from xroute.problems.cross_filling.backends.genetic.rules import (
    INFEASIBLE,
    route_saving,
    start_weights,
    starting_centers,
)
from xroute.problems.cross_filling.generate import random_day

TABLE_2 = [
    [-20, 15, 0, -5, -3, 10, -5, -5, 4, -14],
    [0, 3, 6, 10, 15, -4, 8, 20, -2, 3],
    [-28, 4, 64, 1, 49, -6, 29, 6, 25, -25],
    [-10, -10, 20, 31, 15, -6, 27, 15, 49, -38],
    [-22, -10, 28, -2, 15, -12, 59, -38, 43, 30],
    [0, 2, -10, 23, 10, 14, 42, 15, 40, 20],
    [10, 25, -5, 38, 54, 54, 8, -17, -10, 14],
]
VOLUMES = [0.3, 0.8, 0.04, 0.5, 0.35, 0.2, 0.4]
FIGURE_2 = [3, 10, 8, 1, 3, 5, 2, 6, 5, 7, 7, 9, 4, 9]
STARTS = np.isin(np.arange(11), [3, 5, 7, 9]).astype(np.int64)


def table_2(capacity=32):
    prices = [300, 500, 50, 50, 200, 100, 80]
    return scenario(np.transpose(TABLE_2).tolist(), prices=prices, volumes=VOLUMES, capacity=capacity)


def plain_python(function):
    """A compiled step can be called only from compiled code, so the operators are tested as the Python they are."""
    return getattr(function, "py_func", function)


@pytest.fixture
def operators(monkeypatch):
    for name, function in vars(chromosome).copy().items():
        monkeypatch.setattr(chromosome, name, plain_python(function))
    monkeypatch.setattr(chromosome, "below", lambda stream, count: int(stream.integers(count)))
    return chromosome


def routes(genes):
    genes, found = list(genes), {}
    while genes:
        last = genes.index(genes[0], 1)
        found[genes[0]], genes = genes[1:last], genes[last + 1 :]
    return found


def test_table_2_chooses_the_starting_centers():
    # The printed W differs for centers 4, 5, 7 and 8, because the printed Z breaks its own formula for item 2.
    assert start_weights(table_2()).tolist() == [800, 8400, 12550, 8160, 12760, 6560, 19240, 5050, 14500, 9620]
    assert [center + 1 for center in starting_centers(table_2())] == [3, 5, 7, 9]


def test_table_3_loads_the_route_3_10_8_1():
    network, tour, aboard = network_of(table_2(), every_item=True), np.array([2, 9, 7, 0]), np.zeros((5, 7), np.int64)
    assert route_saving(network.tables, tour, aboard) > 0
    q_star = aboard[:, np.argsort(network.items)].T
    assert q_star.tolist() == [
        [0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0],
        [47, 22, 28, 0, 0],
        [20, 0, 10, 0, 0],
        [28, 58, 20, 0, 0],
        [0, 0, 10, 10, 0],
        [0, 14, 0, 5, 0],
    ]
    assert VOLUMES @ q_star == pytest.approx([21.68, 26.78, 15.12, 4, 0])
    assert np.diff(q_star, prepend=0).clip(0).sum() == 170
    assert route_saving(network_of(table_2(capacity=26), every_item=True).tables, tour, aboard) == INFEASIBLE


def test_crossover_maps_a_repeated_gene_to_its_partner(operators):
    child = np.zeros(14, dtype=np.int64)
    operators.cross(np.array(FIGURE_2), 1, 2, np.array([4, 6]), STARTS, child, np.random.default_rng(1))
    assert routes(child) == {3: [4, 6, 1], 5: [2, 8], 7: [], 9: [10]}


def test_crossover_with_a_null_block_moves_genes(operators):
    parent, child, stream = np.array(FIGURE_2), np.zeros(14, dtype=np.int64), np.random.default_rng(1)
    operators.cross(parent, 10, 0, np.array([4, 1]), STARTS, child, stream)
    assert routes(child) == {3: [10, 8], 5: [2, 6], 7: [4, 1], 9: []}
    operators.cross(parent, 1, 3, parent[:0], STARTS, child, stream)
    assert sorted(child) == sorted(FIGURE_2)


def test_every_operator_keeps_a_chromosome_whole(operators):
    starts, stream, filled_a_null = STARTS[1:], np.random.default_rng(2), False
    mother, father, child = np.zeros((3, 14), dtype=np.int64)
    for _ in range(200):
        operators.draw(mother, starts, stream)
        operators.draw(father, starts, stream)
        first, length = operators.random_block(father, starts, stream)
        block = father[first : first + length]
        operators.cross(mother, *operators.random_block(mother, starts, stream), block, starts, child, stream)
        before = routes(child)
        operators.mutate(child, starts, stream)
        filled_a_null |= any(stops and not before[start] for start, stops in routes(child).items())
        assert sorted(child + 1) == sorted(FIGURE_2)
        assert sorted(routes(child)) == [2, 4, 6, 8]
    assert filled_a_null


def test_the_papers_settings_end_by_themselves_near_the_optimum():
    data = random_day(seed=2)
    made = xroute.load(data | {"solver": {"genetic": {"population": 100, "generations": 500}}})
    optimum = xroute.solve(made, "exact", iterations=10**6, workers=1).cost
    assert optimum <= xroute.solve(made, "genetic", time_limit=600, workers=1).cost <= 1.1 * optimum
