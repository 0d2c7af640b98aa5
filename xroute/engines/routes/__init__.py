"""A rich route in plain Python: its exact evaluation, cheapest insertion, and a ceiling on costs."""
