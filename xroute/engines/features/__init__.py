"""The constraints of a rich route, one feature to a folder. ``feature.py`` says what a folder holds."""
