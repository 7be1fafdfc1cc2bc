"""Find functional modules in biological networks that are too large for memory.

The names in `__all__` are the public interface. Every submodule is private, and so is
any attribute that docs/api.md does not list.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from .analysis.experiments.robustness import robustness as robustness
    from .analysis.experiments.sweep import sweep as sweep
    from .analysis.generation.generate import generate as generate
    from .analysis.genes.cohesion import cohesion as cohesion
    from .analysis.genes.query import query as query
    from .analysis.samples.eigengenes import eigengenes as eigengenes
    from .analysis.scores.compare import compare as compare
    from .analysis.scores.enrich import enrich as enrich
    from .analysis.scores.evaluate import evaluate as evaluate
    from .batches.modules import ContextModule as ContextModule
    from .batches.network import NetworkRun as NetworkRun
    from .batches.run_batch import batch as batch
    from .batches.run_batch import run_batch as run_batch
    from .batches.specific import specific as specific
    from .cli.completion import completion as completion
    from .ingest.errors import InputError as InputError
    from .ingest.errors import ResourceError as ResourceError
    from .ingest.errors import SpicinetError as SpicinetError
    from .ingest.errors import StoreError as StoreError
    from .ingest.errors import UsageError as UsageError
    from .methods.cluster import cluster as cluster
    from .methods.cluster_list import Cluster as Cluster
    from .methods.needs import info as info
    from .methods.result import Clustering as Clustering
    from .report.other_tools import export as export
    from .report.page import write_report as write_report
    from .report.plots import plot_cluster as plot_cluster
    from .report.plots import plot_robustness as plot_robustness
    from .report.plots import plot_sweep as plot_sweep
    from .store.graph import Graph as Graph
    from .store.loading import load as load
    from .store.verify import verify as verify

# Imported on first use, since start-up time is most of a small run.
_HOMES = {
    "load": "store.loading",
    "Graph": "store.graph",
    "info": "methods.needs",
    "verify": "store.verify",
    "export": "report.other_tools",
    "generate": "analysis.generation.generate",
    "cluster": "methods.cluster",
    "Clustering": "methods.result",
    "Cluster": "methods.cluster_list",
    "evaluate": "analysis.scores.evaluate",
    "enrich": "analysis.scores.enrich",
    "eigengenes": "analysis.samples.eigengenes",
    "compare": "analysis.scores.compare",
    "sweep": "analysis.experiments.sweep",
    "robustness": "analysis.experiments.robustness",
    "batch": "batches.run_batch",
    "run_batch": "batches.run_batch",
    "NetworkRun": "batches.network",
    "specific": "batches.specific",
    "ContextModule": "batches.modules",
    "query": "analysis.genes.query",
    "cohesion": "analysis.genes.cohesion",
    "write_report": "report.page",
    "plot_cluster": "report.plots",
    "plot_sweep": "report.plots",
    "plot_robustness": "report.plots",
    "completion": "cli.completion",
    "SpicinetError": "ingest.errors",
    "InputError": "ingest.errors",
    "StoreError": "ingest.errors",
    "ResourceError": "ingest.errors",
    "UsageError": "ingest.errors",
}
__all__ = list(_HOMES)


def _public(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spicinet' has no attribute {name!r}")
    found = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if not isinstance(found, type):
        import_module(".keywords", __name__).spell_out(found)
    globals()[name] = found
    return found


if not TYPE_CHECKING:  # so that mypy still refuses a misspelt name
    __getattr__ = _public


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
