"""Chromosomes, and the operators of the paper's sections 3.2 to 3.4.

A chromosome is a row with each starting center twice and the intermediate centers of its route between the two, as in
Figure 2. Two copies side by side hold a null gene. ``starts`` has 1 for each starting center.
"""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import Stream, below
from xroute.model.travel import Ints

NULL = -1


@inlined
def copy_genes(genes: Ints, copy: Ints) -> None:
    for position in range(len(genes)):
        copy[position] = genes[position]


@step
def draw(genes: Ints, starts: Ints, stream: Stream) -> None:
    """The starting centers in a random order, with every other center at a random place between a pair."""
    size = 0
    for center in range(len(starts)):
        if starts[center]:
            other = 2 * below(stream, size // 2 + 1)
            genes[size] = genes[size + 1] = genes[other]
            genes[other] = genes[other + 1] = center
            size += 2
    for center in range(len(starts)):
        if not starts[center]:
            _insert(genes, size, _random_position(genes, size, starts, stream), center)
            size += 1


@step
def _random_position(genes: Ints, size: int, starts: Ints, stream: Stream) -> int:
    """A position inside a route. Between two routes, two different starting centers meet."""
    while True:
        at = 1 + below(stream, size - 1)
        if not (starts[genes[at - 1]] and starts[genes[at]]) or genes[at - 1] == genes[at]:
            return at


@inlined
def _insert(genes: Ints, size: int, at: int, center: int) -> None:
    for position in range(size, at, -1):
        genes[position] = genes[position - 1]
    genes[at] = center


@inlined
def mate(genes: Ints, members: int, starts: Ints, stream: Stream) -> None:
    """Cross two random rows among the first ``members``, and put their children in the next two rows."""
    one = below(stream, members)
    mother, father = genes[one], genes[(one + 1 + below(stream, members - 1)) % members]
    first, length = random_block(mother, starts, stream)
    other_first, other_length = random_block(father, starts, stream)
    cross(mother, first, length, father[other_first : other_first + other_length], starts, genes[members], stream)
    cross(father, other_first, other_length, mother[first : first + length], starts, genes[members + 1], stream)


@step
def random_block(genes: Ints, starts: Ints, stream: Stream) -> tuple[int, int]:
    """The position and the length, which may be 0, of a run of intermediate centers."""
    first = last = _random_position(genes, len(genes), starts, stream)
    while not starts[genes[last]]:
        last += 1
    return first, below(stream, last - first + 1)


@step
def cross(parent: Ints, first: int, length: int, block: Ints, starts: Ints, child: Ints, stream: Stream) -> None:
    """Partially mapped crossover: ``block``, from the other parent, takes the place of ``length`` genes at ``first``.

    The two blocks are mapped gene by gene, and the shorter is padded with nulls. A gene that now stands twice turns
    into its partner outside the block, and one that is missing goes in at a random place.
    """
    own, size = parent[first : first + length], 0
    for position in range(len(parent)):
        if position == first:
            for center in block:
                child[size] = center
                size += 1
        if not first <= position < first + length:
            gene = parent[position]
            while find(block, gene) != NULL:
                place = find(block, gene)
                gene = own[place] if place < length else NULL
            if gene != NULL:
                child[size] = gene
                size += 1
    for center in own:
        if find(child[:size], center) == NULL:
            _insert(child, size, _random_position(child, size, starts, stream), center)
            size += 1


@inlined
def find(genes: Ints, center: int) -> int:
    for position in range(len(genes)):
        if genes[position] == center:
            return position
    return NULL


@step
def mutate(genes: Ints, starts: Ints, stream: Stream) -> None:
    """Swap two random genes, each an intermediate center or a null."""
    one, other = _random_gene(genes, starts, stream), _random_gene(genes, starts, stream)
    if starts[genes[one]]:
        one, other = other, one
    if starts[genes[one]]:
        return
    if not starts[genes[other]]:
        genes[one], genes[other] = genes[other], genes[one]
        return
    center = genes[one]
    for position in range(one, len(genes) - 1):
        genes[position] = genes[position + 1]
    _insert(genes, len(genes) - 1, other - 1 if one < other else other, center)


@step
def _random_gene(genes: Ints, starts: Ints, stream: Stream) -> int:
    """The position of an intermediate center, or of the starting center that follows a null."""
    while True:
        position = 1 + below(stream, len(genes) - 1)
        if not starts[genes[position]] or genes[position - 1] == genes[position]:
            return position
