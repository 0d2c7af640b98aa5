"""Night trucks that move items from surplus to shortage between centers (Rim and Vu, 2021)."""
