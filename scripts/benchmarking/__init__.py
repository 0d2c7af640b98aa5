"""The parts of ``benchmark.py``: what is run, the peers, one measured run, its claims, and the tables."""
