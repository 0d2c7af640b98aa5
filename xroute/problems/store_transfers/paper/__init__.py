"""The formulation and the heuristic of Leelertkij, Parthanadee and Buddhakulsomsiri (2021)."""
