"""Ways to a bound: the MILP driver, and each model's relaxations, branch and bound or column generation."""
