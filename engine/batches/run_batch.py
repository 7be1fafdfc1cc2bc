from .batch import batch as batch
