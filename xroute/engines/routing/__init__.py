"""The OR-Tools routing library: one model builder, two searches under a deadline, and a pool of their routes."""
