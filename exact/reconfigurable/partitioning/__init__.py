"""Branch and bound over the partitions of one period's lots into cells."""
