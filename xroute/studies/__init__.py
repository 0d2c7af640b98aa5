"""Work that takes many solves: compare, batch, tradeoff and simulate."""
