"""What each kind of table means: short rules over the facts that the table layer measures."""
