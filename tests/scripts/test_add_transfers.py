import shutil

import pytest
from add_transfers import add_transfers
from benchmarking.set_a import KINDS, variants

import xroute


@pytest.mark.parametrize("kind", KINDS)
def test_each_instance_has_pairs_of_its_own_stores(kind):
    assert len(variants(kind)) == 27
    for each in variants(kind):
        ends = [end for pair in each.pairs for end in pair]
        assert len(set(ends)) == len(ends) > 0
        assert max(ends) <= int(each.instance.split("-")[1][1:])


def test_the_written_scenarios_are_those_that_were_measured(shared, tmp_path):
    add_transfers(shutil.copytree(shared / "benchmarks/augerat-a", tmp_path / "fetched"))
    for folder in KINDS.values():
        for path in (shared / "benchmarks" / folder).iterdir():
            assert xroute.load(tmp_path / folder / path.name).transfers == xroute.load(path).transfers
