"""Why a scenario has no plan, and why a plan leaves an order."""
