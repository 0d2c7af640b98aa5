"""The solvers of hub transfers, each named as ``--backend`` names it."""
