"""The genetic algorithm of Rim and Vu (2021)."""
