"""The earlier home of `GeneSets`."""

from ...analysis.genes.sets import GeneSets as GeneSets
