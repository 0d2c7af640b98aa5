import pytest

from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.model.run import Run


@pytest.mark.parametrize(("room", "chosen"), [(6, [1, 2]), (5, [1, 3]), (2, None)])
def test_the_chosen_columns_keep_within_a_room(room, chosen):
    columns = [Column([0, 1], 10), Column([0], 2, uses=[(0, 3)]), Column([1], 2, uses=[(0, 3)]), Column([1], 7)]
    assert cheaper_partition(columns, [0], [4], Run(60), 10, capacities=[room]) == chosen
