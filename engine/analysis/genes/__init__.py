"""Questions that start from a list of genes."""
