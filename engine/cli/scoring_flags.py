"""Flags of the commands that score clusters, or that try many settings."""

CLUSTERS_HELP = "any tool's clusters: one a line, or a .csv, .gmt, .json or .parquet of ours"
