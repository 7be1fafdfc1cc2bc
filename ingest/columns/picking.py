"""Moved to the table layer."""

from ..table.picking import as_ranges, listed, pick_columns

__all__ = ["as_ranges", "listed", "pick_columns"]
