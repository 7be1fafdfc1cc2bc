from .result import Cluster as Cluster
from .result import ClusterList as ClusterList
