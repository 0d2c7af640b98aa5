"""The loading subproblem, which decides what a truck carries on a given tour: compiled bounds, and exact models."""
