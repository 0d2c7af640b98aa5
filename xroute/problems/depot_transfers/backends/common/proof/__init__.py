"""Proofs of optimality and lower bounds: by route enumeration if the tours are few, and otherwise by an arc model."""
