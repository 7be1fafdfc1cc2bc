"""Negative controls of the default options, on the public data. Usage: python -m bench.controls [PART ...]"""
