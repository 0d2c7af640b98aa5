"""Solver parts that several problems share."""
