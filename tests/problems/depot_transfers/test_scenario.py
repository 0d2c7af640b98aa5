import pytest

import xroute
from tests.problems.depot_transfers.samples import two_depots
from xroute.model.errors import InputError


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data["depots"][1].update(capacity=0), "depots row 2.*capacity is 0"),
        (lambda data: data["plant"].update(capacity=1e-5), "over 100,000 trips"),
        (lambda data: data["customers"][0].update(close=60), "close"),
        (lambda data: data["plant"].update(id="A"), "twice"),
        (lambda data: data.update(solver={"tabu": {"tenur": 3}}), "tenure"),
    ],
)
def test_a_bad_scenario_names_its_fault(change, message):
    data = two_depots()
    change(data)
    with pytest.raises(InputError, match=message):
        xroute.load(data)
