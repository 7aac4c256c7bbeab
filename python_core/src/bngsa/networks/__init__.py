"""Networks and queries, and the part of a network that a query needs."""
