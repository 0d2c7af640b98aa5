"""The solvers of cross-filling, each named as ``--backend`` names it."""
