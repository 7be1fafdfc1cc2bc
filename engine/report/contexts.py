"""The page of a batch. A network is known by its place, and the families come after the last as one more."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from ..analysis.biology.gene_lists import GeneList
from ..batches.comparable import mismatches
from ..batches.folder import Batch, open_batch
from ..batches.layout import ATLAS
from ..batches.network import Network
from ..batches.pool import read_each
from ..ingest import costs
from ..ingest.errors import InputError, UsageError, counted
from ..ingest.ids.id_map import IdMap
from ..job import Job
from ..methods.auto import why_useless
from . import modules
from .census import Census
from .content import LISTING_BYTES, Content, Module, Request, histograms, portray

if TYPE_CHECKING:
    from ..batches.atlas.files import Atlas

_KINDS = {"family": "families", "specific": "specific modules", "conserved": "conserved modules"}
_FACTS = ("nodes", "edges", "clusters")
_BYTES_A_MODULE = 400  # of the listing, for one of the usual size


def _draw(
    batch: Batch,
    network: Network,
    job: Job,
    content: Content,
    place: int,
    families: list[Module],
    limit: int | None,
) -> tuple[list[Module], list[str]]:
    """The modules and families, drawn unless `limit` is None, and any names that the batch lacks."""
    own, silent = content.modules.get(place, []), job.silent()
    with ExitStack() as stack:
        try:
            store = stack.enter_context(batch.open_store(network, silent))
            job.require(2 * costs.LISTED_NAME * store.nodes, "holding the nodes' names")
            node_of = {name: node for node, name in enumerate(store.names)}
            if not all(name in node_of for module in own for name in module.members):
                raise InputError("it has changed since it was clustered")
        except (InputError, FileNotFoundError) as error:
            job.notice(f"no drawings or terms for {network.name}: {error}")
            return [], []
        if limit is not None:
            portray([*own, *families], store, node_of, limit, silent)
            content.link(place, store, node_of, silent)
        return [*own, *families], [] if batch.profile(network) else list(node_of)


class BatchPage:
    def __init__(self, content: Content, census: Census, request: Request, job: Job) -> None:
        reading = request.reading
        if request.network is not None or request.only is not None or reading != reading.beside_network():
            raise UsageError("a batch knows its networks: leave out `network=`, `only=` and reading options")
        self._content, self._census, self._request, self._job = content, census, request, job
        self._batch = batch = open_batch(request.clusters)
        finished = batch.finished(job)
        records = enumerate(finished.get(network.name) for network in batch.networks)
        self._records = {place: record for place, record in records if record}  # of the finished networks
        searches = {kind: found for kind in ("specific", "conserved") if (found := batch.verdicts(kind))}
        self._criteria = {kind: criteria for kind, (criteria, _) in searches.items()}
        self._tables = {kind: table for kind, (_, table) in searches.items()}
        self._atlas, self._of_families = self._read_atlas(), len(batch.networks)
        self._numbers: dict[str, int] = {}  # of every network's nodes, so that each name is held once
        self._nodes: dict[int, array[int]] = {}

    def _read_atlas(self) -> Atlas | None:
        if not (self._batch.path / ATLAS).is_dir():
            return None
        self._job.require_library("pyarrow")
        from ..batches.atlas.files import read_atlas

        if (atlas := read_atlas(self._batch, self._job)) is None:
            self._job.notice("the atlas is left out, as it is of other clusters; run `spicinet atlas` again")
        return atlas

    def fill(self) -> dict[str, Any]:
        """List the modules. Returns the rest of what the page shows."""
        content, census, batch, job = self._content, self._census, self._batch, self._job
        distributions = self._list_chosen() if self._atlas or self._tables else self._list_all()
        for place, record in self._records.items():
            census.add_network(place, record["nodes"], record["clusters"])
            if names := batch.names(batch.networks[place], job):
                self._add_nodes(place, list(names))
        self._read_networks()
        if self._atlas:
            census.add_network(self._of_families, len(self._numbers), len(self._atlas.members))
            self._add_nodes(self._of_families, list(self._numbers))
        self._test()
        for place in census.networks:
            census.add_clusters(place, self._members(place), content.modules.get(place, []))
        labels = list(content.names)
        if id_map := IdMap.of(self._request.reading, content.names, job):
            new_names = id_map.new_names(content.names)
            labels = [new_names.get(name, name) for name in content.names]
            census.add_aliases(id_map, labels)
        return {
            "names": labels,
            "title": f"Modules of {batch.path.name}",
            "subtitle": f"A batch of {counted(len(batch.networks), 'network')}",
            "options": self._options(),
            "figures": self._figures(),
            "criteria": self._criteria,
            **self._contexts(),
            **distributions,
        }

    def _members(self, place: int) -> Iterable[Sequence[str]]:
        if self._atlas and place == self._of_families:
            return self._atlas.members
        return self._batch.members(self._batch.networks[place])

    def _list_chosen(self) -> dict[str, Any]:
        """List the families and the modules that passed. Returns their histograms."""
        families = modules.families(self._batch, self._atlas) if self._atlas else ()
        chosen = [(self._of_families, family) for family in families]
        chosen += modules.passed(self._batch, self._tables, self._job)
        for place, module in chosen:
            self._content.add(place, module, self._job)
        densities = [module.fields.get("density", float("nan")) for _, module in chosen]
        return histograms([len(module.members) for _, module in chosen], densities)

    def _list_all(self) -> dict[str, Any]:
        """List every network's clusters, each in an equal part of the page. Returns the histograms of all."""
        most = LISTING_BYTES // _BYTES_A_MODULE // max(len(self._records), 1)
        sizes, densities = array("q"), array("d")
        for place in self._records:
            for number, cluster in enumerate(self._batch.clusters(self._batch.networks[place]), 1):
                sizes.append(len(cluster.members))
                densities.append(cluster.density)
                if number <= most:
                    module = Module.of(number, cluster.members, cluster.density, cluster.score)
                    self._content.add(place, module, self._job)
                else:
                    self._content.left_out += 1
        return histograms(sizes, densities)

    def _add_nodes(self, place: int, names: Collection[str]) -> None:
        """Give the census a network's nodes, and keep them if a test will need them."""
        self._census.add_nodes(place, names)
        if self._atlas or self._request.sources or self._request.background is not None:
            self._job.require(costs.LISTED_NAME * len(names), "holding the nodes' names")
            numbers = self._numbers
            self._nodes[place] = array("I", [numbers.setdefault(name, len(numbers)) for name in names])

    def _read_networks(self) -> None:
        """Draw each module from its own network, which also gives the names that format 1.0 did not keep."""
        content, batch, job = self._content, self._batch, self._job
        families: dict[int, list[Module]] = {}
        for family in content.modules.get(self._of_families, ()):
            families.setdefault(family.fields["drawnIn"], []).append(family)
        wanted = {*content.modules, *families} - {self._of_families}
        if not self._request.drawings:
            wanted = wanted - self._nodes.keys() if self._request.sources else set()
        places = {batch.networks[place].name: place for place in sorted(wanted)}
        chosen = replace(batch, networks=[batch.networks[place] for place in places.values()])
        if unkept := sum(not batch.kept_store(network) for network in chosen.networks):
            job.notice(f"reading {unkept:,} of the networks again, since the batch kept no stores of them")
        limit = content.picture_limit() if self._request.drawings else None

        def arguments(network: Network) -> tuple[Any, ...]:
            place = places[network.name]
            own = Content(
                {each: modules if each == place else [] for each, modules in content.modules.items()}
            )
            return own, place, families.get(place, []), limit

        with job.progress("reading networks") as show:
            for done, (network, (drawn, names)) in enumerate(read_each(_draw, chosen, job, arguments), 1):
                place = places[network.name]
                for module, copy in zip(
                    [*content.modules.get(place, []), *families.get(place, [])], drawn, strict=False
                ):
                    module.members, module.fields = copy.members, copy.fields
                if names:
                    self._add_nodes(place, names)
                show(done / len(places))

    def _test(self) -> None:
        """Terms and lists are tested among each network's own nodes, or those of them in the background."""
        request, names = self._request, list(self._numbers)
        if not request.sources and request.background is None:
            return
        tested: Container[str] = self._numbers
        if request.background is not None:
            if len(self._nodes) < len(self._census.networks):
                raise InputError(f"the older batch {self._batch.path} does not list its nodes; run it again")
            listed = GeneList(request.background, request.reading, self._job, background=True)
            match = listed.match(names)
            listed.tell(match, names, "the networks")
            tested = match.places
        annotations = request.sources.read(names, self._job) if request.sources and names else None
        for place, numbers in self._nodes.items():
            own = [names[number] for number in numbers if names[number] in tested]
            self._census.add_background(place, own)
            if annotations and place in self._content.modules:
                clusters = list(self._members(place))
                self._content.annotate(place, clusters, annotations.among(own), self._job.silent())

    def _options(self) -> dict[str, Any]:
        """The method's options, the reading options that all networks share, and the criteria."""
        batch = self._batch
        first, *others = (network.options.recorded() for network in batch.networks)
        shared = {name: value for name, value in first.items() if all(o.get(name) == value for o in others)}
        options = {"algorithm": batch.algorithm, **batch.options, **shared}
        for kind, settled in self._criteria.items():
            shown = {
                name: value for name, value in settled.items() if name != "conserved" and value is not None
            }
            options[kind] = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in shown.items())
        return options

    def _figures(self) -> list[list[str]]:
        listed = chain.from_iterable(self._content.modules.values())
        counts = Counter(kind for module in listed for kind in module.fields.get("kinds", ()))
        unfinished = len(self._batch.networks) - len(self._records)
        return [
            [f"{len(self._records):,}", f"networks\n{unfinished:,} unfinished" if unfinished else "networks"],
            [f"{sum(record['clusters'] for record in self._records.values()):,}", "clusters in all"],
            *(
                [f"{counts[kind]:,}", words]
                for kind, words in _KINDS.items()
                if kind in {*counts, *self._tables}
            ),
        ]

    def _contexts(self) -> dict[str, Any]:
        """What the page says of each network, the notices that concern them, and their tree."""
        batch, atlas = self._batch, self._atlas
        notices = {
            Job.worded(text): names for text, names in (*mismatches(batch, self._job), *self._giants())
        }
        names = [network.name for network in batch.networks]
        wholes = {each["global"] for each in self._criteria.values()} or {batch.global_name(None)}
        compared = atlas.contexts if atlas else [name for name in names if name not in wholes]
        contexts = []
        for place, name in enumerate(names):
            record = self._records.get(place, {})
            context = {fact: record[fact] for fact in _FACTS if fact in record}
            context["name"], context["isGlobal"] = name, name in wholes or name not in compared
            context["group"] = atlas.groups.get(name) if atlas else None
            context["warnings"] = [text for text, concerned in notices.items() if name in concerned]
            contexts.append(context)
        found: dict[str, Any] = {"notices": list(notices), "contexts": contexts}
        table = max(self._tables.values(), key=lambda each: each.metadata.num_rows, default=None)
        if (atlas or table) and self._content and compared:
            found["tree"] = modules.tree(batch, compared, atlas, table, self._job)
        return found

    def _giants(self) -> Iterator[tuple[str, list[str]]]:
        """One notice for all the networks whose largest cluster is too large, and their names."""
        notices = {}
        for place, record in self._records.items():
            largest = next(iter(self._members(place)), ())
            if notice := why_useless(len(largest), record["nodes"], self._batch.algorithm):
                notices[self._batch.networks[place].name] = notice
        if notices:
            first, *others = notices
            text = f"in {first}, {notices[first]}"
            if others:
                text += f". So too in {len(others):,} more, marked ⚠ under Networks"
            yield text, list(notices)
