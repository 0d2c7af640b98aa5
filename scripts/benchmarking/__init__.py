"""The parts of ``benchmark.py``: what is run, the peers, one measured run, and the tables."""
