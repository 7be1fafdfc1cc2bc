"""Modules across the samples of an expression table: eigengenes, hub genes and traits."""
