"""The four problems, and the load, solve and check steps that serve them all."""
