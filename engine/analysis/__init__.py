"""What the clusters mean: their scores and terms, gene lists, samples and traits, and experiments."""
