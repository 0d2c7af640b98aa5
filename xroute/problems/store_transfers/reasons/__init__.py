"""Why a scenario has no plan, and why a plan leaves something."""
