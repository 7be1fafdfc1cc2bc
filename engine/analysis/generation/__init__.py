"""Networks with planted modules."""
