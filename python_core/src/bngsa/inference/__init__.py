"""A query's value and gradients at given entries."""
