"""Moved to the table layer."""

from .table.file import TableFile as SideFile

__all__ = ["SideFile"]
