"""One module a method, one registry, one result type."""
