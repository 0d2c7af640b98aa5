"""The ``ta-ns`` backend: threshold accepting with neighbourhood search (section 5 of the paper)."""

from xroute.problems.store_transfers.paper.ta_ns.backend import solve, warm_up

__all__ = ["solve", "warm_up"]
