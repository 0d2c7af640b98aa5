"""The tour search for a ``RichScenario``: a heterogeneous fleet, multi-trip routes, optional stops, and the features.

It is the search of ``core``, compiled a second time with these steps, so a plain problem pays nothing for them. Each
constraint lives in its feature's ``kernel.py``, which builds on ``route``. ``data`` composes the features' records and
problem data, and ``constraints`` calls their steps. ``search.RichSearch`` is the entry.
"""
