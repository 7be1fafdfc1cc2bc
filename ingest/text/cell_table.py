"""Moved to records.py."""

from .records import CellTable

__all__ = ["CellTable"]
