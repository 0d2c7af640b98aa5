"""The compiled search over tours: simulated annealing on membership, order, direction and starting center."""
