"""Solving many instances into a CSV file that survives a crash."""
