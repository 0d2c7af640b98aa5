"""Proofs of optimality and lower bounds: from the list of all tours where they are few, and otherwise by legs."""
