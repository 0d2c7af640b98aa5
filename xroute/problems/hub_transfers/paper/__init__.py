"""The formulation of Dondo, Mendez and Cerda."""
