"""What several of these backends use."""
