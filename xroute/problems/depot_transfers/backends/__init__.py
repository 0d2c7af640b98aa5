"""The solvers of depot transfers, each named as ``--backend`` names it."""
