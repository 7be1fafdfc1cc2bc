"""The networks of 300 million edges, each made when it is first asked for."""

from __future__ import annotations

import math
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .measure import SPICINET, compiled


@dataclass(frozen=True)
class LargeInputs:
    folder: Path
    share: float  # of the full number of edges

    def __getitem__(self, name: str) -> Path:
        path = self.folder / name
        if not path.exists():
            unfinished = self.folder / f"unfinished-{name}"
            stages = (shlex.join(map(str, stage)) for stage in self._pipeline(name, unfinished))
            subprocess.run(["bash", "-o", "pipefail", "-c", " | ".join(stages)], check=True)
            unfinished.rename(path)
        return path

    def _pipeline(self, name: str, output: Path) -> list[tuple[object, ...]]:
        dense = (*SPICINET, "generate", "-q", "--nodes", round(24433 * math.sqrt(self.share)))
        sparse = (*SPICINET, "generate", "-q", "--nodes", round(5e6 * self.share), "--shuffle")
        save = ("dd", f"of={output}", "bs=1M", "status=none")
        match name:
            case "dense.tsv":
                return [dense, (compiled("irregular"),), save]
            case "shuffled.tsv":
                return [(*dense, "--shuffle"), (compiled("irregular"),), save]
            case "dense.tsv.gz":
                return [(sys.executable, "-m", "zlib_ng.gzip_ng", "-6", "-c", self["dense.tsv"]), save]
            case "dense.dab":
                return [(*dense, "-o", output)]
            case "sparse.tsv":
                return [(*sparse, "--edges", round(3e8 * self.share), "-o", output)]
        source = {"dense.spn": "dense.dab", "sparse.spn": "sparse.tsv"}[name]
        return [(*SPICINET, "ingest", "-q", self[source], "-o", output)]
