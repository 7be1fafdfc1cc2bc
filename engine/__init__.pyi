# The public names, in the order of docs/api.md. Each is imported on first use.
# isort: skip_file

from .store.loading import load as load
from .store.graph import Graph as Graph
from .methods.needs import info as info
from .store.verify import verify as verify
from .report.export import export as export
from .analysis.generation.generate import generate as generate
from .methods.cluster import cluster as cluster
from .methods.result import Clustering as Clustering
from .methods.result import Cluster as Cluster
from .analysis.scores.evaluate import evaluate as evaluate
from .analysis.scores.enrich import enrich as enrich
from .analysis.samples.eigengenes import eigengenes as eigengenes
from .analysis.scores.compare import compare as compare
from .analysis.experiments.sweep import sweep as sweep
from .analysis.experiments.robustness import robustness as robustness
from .batches.batch import batch as batch
from .batches.network import NetworkRun as NetworkRun
from .batches.specific import specific as specific
from .batches.modules import ContextModule as ContextModule
from .batches.atlas import atlas as atlas
from .analysis.genes.query import query as query
from .analysis.genes.cohesion import cohesion as cohesion
from .analysis.genes.rank import rank as rank
from .report.report import write_report as write_report
from .report.plots import plot_cluster as plot_cluster
from .report.plots import plot_sweep as plot_sweep
from .report.plots import plot_robustness as plot_robustness
from .cli.completion import completion as completion
from .ingest.errors import SpicinetError as SpicinetError
from .ingest.errors import InputError as InputError
from .ingest.errors import StoreError as StoreError
from .ingest.errors import ResourceError as ResourceError
from .ingest.errors import UsageError as UsageError

__version__: str
