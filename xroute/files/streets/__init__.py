"""Distances, ways and scenery from an OpenStreetMap extract. Valhalla and osmium load only when they are needed."""
