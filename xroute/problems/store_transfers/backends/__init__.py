"""The solvers of store transfers, each named as ``--backend`` names it."""
