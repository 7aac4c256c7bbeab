"""Which rows are uncertain, and by what law."""
