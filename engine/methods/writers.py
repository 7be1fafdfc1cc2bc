from .result import FORMATS as FORMATS
from .result import format_for as format_for
from .result import write_clusters as write_clusters
