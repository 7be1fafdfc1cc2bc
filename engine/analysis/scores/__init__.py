"""What clusters are worth: scores, enrichment and comparison."""
