"""The earlier home of `pass_edges`."""

from .build import pass_edges as pass_edges
