"""Decide by rule which transfers must be served, and what it costs to leave the others.

    xroute run scenarios/store-transfers.toml --callbacks callbacks/priority_transfers.py

It works for the orders of hub transfers too.
"""

URGENT = {"S20>S13"}
"""The ids of transfers that a customer is waiting for."""
LARGE = 4
"""From this quantity up, a transfer is always served."""
LOSS_PER_UNIT = 15.0
"""The margin lost on each unit that reaches its store a day late."""


def penalty(transfer):
    """None makes a transfer required. One that the scenario requires stays so."""
    if transfer.penalty is None or transfer.id in URGENT or transfer.quantity >= LARGE:
        return None
    return max(transfer.penalty, LOSS_PER_UNIT * transfer.quantity)
