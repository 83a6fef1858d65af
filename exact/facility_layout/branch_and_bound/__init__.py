"""Branch and bound on which side of each other the machines stand, with an LP at each node."""
