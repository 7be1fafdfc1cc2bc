"""What is known already: clusters from any tool, complexes, gene sets and GO."""
