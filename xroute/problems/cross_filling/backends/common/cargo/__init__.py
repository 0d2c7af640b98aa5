"""What a truck should carry on a given tour: compiled bounds and estimates, and the exact CP-SAT model."""
