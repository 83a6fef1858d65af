"""What all models share: their contract, a run's incumbent and bound, the Pareto front, kernels and random numbers."""
