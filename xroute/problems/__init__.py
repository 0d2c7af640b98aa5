"""The four problems, and the interface through which everything above sees them."""
