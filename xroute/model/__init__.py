"""The types that every layer shares: places, travel, plans, runs and errors."""
