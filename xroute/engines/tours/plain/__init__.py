"""The tour search for one trip, one measure and one time window, with a vehicle type for each depot.

An insertion position is the node that the stop goes after. ``evolution.EvolvingSearch`` is the entry.
"""
