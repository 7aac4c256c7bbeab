"""Three ways to split the variance of a query, and the choice between them."""
