"""The five papers' printed figures (`tables/`), our computation of each, and the comparison of the two."""
