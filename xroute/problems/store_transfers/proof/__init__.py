"""Proofs of optimality: by listing routes where they are few enough, and otherwise by CP-SAT."""

from xroute.problems.store_transfers.proof.proving import prove, warm_up

__all__ = ["prove", "warm_up"]
