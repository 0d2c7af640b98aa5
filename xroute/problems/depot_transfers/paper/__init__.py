"""The formulation and the two heuristics of Amiri Fard and Setak."""
