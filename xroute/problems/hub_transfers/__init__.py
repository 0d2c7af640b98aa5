"""Pickups and deliveries in which goods change vehicle at hubs (Dondo, Mendez and Cerda)."""
