"""The one layer under every table: how it is written, what its cells hold, and where its header is."""
