"""The generations of the paper's section 3.1: three survivors, and the rest drawn afresh."""

from typing import NamedTuple

from xroute.engines.native.compiled import kernel, step
from xroute.engines.native.random import Stream
from xroute.engines.native.records import Record, record_type
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.backends.genetic.chromosome import copy_genes, draw, find, mate, mutate
from xroute.problems.cross_filling.backends.genetic.rules import INFEASIBLE, route_saving

COUNTERS = record_type(integers="members generations leader draws")
"""``leader`` is the best member's row, and ``draws`` counts the tries for the next member."""


class Population(NamedTuple):
    """The last three rows are not members: they hold the two children and the mutant."""

    genes: Ints
    savings: Floats
    """The paper's fitness, as the saving against doing nothing."""
    feasible: Ints
    counters: Record
    starts: Ints
    aboard: Ints
    stream: Stream
    resamples: int
    most_generations: int


@kernel
def evolve(tables: Tables, population: Population, draws: int) -> None:
    """Draw this many chromosomes, and breed each time that the population is full."""
    counters = population.counters
    for _ in range(draws):
        if counters.generations >= population.most_generations:
            return
        row = counters.members
        draw(population.genes[row], population.starts, population.stream)
        counters.draws += 1
        last_draw = counters.draws >= population.resamples
        _evaluate(tables, population, row, last_draw)
        if population.feasible[row] or last_draw:
            _admit(population, row)
            counters.draws = 0
        if counters.members == len(population.savings) - 3:
            _breed(tables, population)
            counters.generations += 1


@step
def _evaluate(tables: Tables, population: Population, row: int, lenient: bool) -> None:
    """Set a chromosome's fitness. If ``lenient``, a route that breaks a limit just stays at home."""
    genes, first = population.genes[row], 0
    population.savings[row], population.feasible[row] = 0.0, 1
    while first < len(genes):
        last = first + 1 + find(genes[first + 1 :], genes[first])  # the second copy of the starting center
        saving = route_saving(tables, genes[first:last], population.aboard) if last > first + 1 else 0.0
        first = last + 1
        if saving > INFEASIBLE:
            population.savings[row] += saving
            continue
        population.feasible[row] = 0
        if not lenient:
            population.savings[row] = INFEASIBLE
            return


@step
def _admit(population: Population, row: int) -> None:
    """Make the chromosome in this row the next member, unless it was discarded."""
    counters = population.counters
    if population.savings[row] > INFEASIBLE:
        place = counters.members
        copy_genes(population.genes[row], population.genes[place])
        population.savings[place], population.feasible[place] = population.savings[row], population.feasible[row]
        if place == 0 or population.savings[place] > population.savings[counters.leader]:
            counters.leader = place
        counters.members += 1


@step
def _breed(tables: Tables, population: Population) -> None:
    """Start the next generation with the best member, the better child of two random parents, and the best's mutant."""
    genes, size, leader = population.genes, len(population.savings) - 3, population.counters.leader
    mate(genes, size, population.starts, population.stream)
    copy_genes(genes[leader], genes[size + 2])
    mutate(genes[size + 2], population.starts, population.stream)
    for row in range(size, size + 3):
        _evaluate(tables, population, row, population.feasible[leader] == 0)
    population.counters.members = 0
    _admit(population, leader)
    _admit(population, size if population.savings[size] >= population.savings[size + 1] else size + 1)
    _admit(population, size + 2)
