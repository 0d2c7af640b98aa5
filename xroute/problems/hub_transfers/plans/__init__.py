"""Trips, their schedules, and the plans that are built from them."""
