from .tables import open_table

open_sealed = open_table
