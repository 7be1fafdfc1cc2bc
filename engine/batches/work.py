"""Takes every network of a batch through a step, learning an archive's members on the way if it must."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..ingest.errors import InputError, UsageError
from .folder import Batch
from .members import list_members, walk_members
from .network import Network
from .pool import Pool

_DONE = {"weigh": "weighed", "cluster": "done"}


class Work:
    def __init__(self, batch: Batch, pool: Pool, exclude: Sequence[str]) -> None:
        self.batch, self.pool, self.exclude = batch, pool, exclude
        self.errors: dict[str, str] = {}  # by name; a network that has failed takes no further step
        for rest in self._unlisted():
            list_members(batch, rest, exclude, self.errors, pool.job)
        self.put_in_order()

    def _unlisted(self) -> list[Network]:
        return [each for each in self.batch.networks if each.is_rest and each.name not in self.errors]

    def put_in_order(self) -> None:
        if not self.batch.networks:
            raise UsageError("`exclude=` leaves no networks")
        self.batch.networks.sort(key=lambda network: (bool(network.part_of), network.part_of or network.name))

    def take_fingerprints(self) -> None:
        for network in self.batch.networks:
            try:
                network.source = network.fingerprint()
            except InputError as error:
                self.errors[network.name] = str(error)

    def run(
        self,
        step: str,
        arguments: Callable[[Network], Mapping[str, Any] | None],
        summary: Callable[[Network], str],
    ) -> None:
        """A network with no `arguments` does not need the step."""
        batch, pool = self.batch, self.pool
        known = [each for each in batch.networks if not each.is_rest]
        sound = [each for each in known if each.name not in self.errors]
        waiting = {each.name: given for each in sound if (given := arguments(each)) is not None}
        if finished := len(sound) - len(waiting):
            pool.job.notice(f"{finished} of {len(known)} networks were already {_DONE[step]}")
        self.errors |= pool.run(step, batch, waiting, summary, len(known) - len(waiting))
        for rest in self._unlisted():
            members = walk_members(batch, rest, self.exclude, self.errors, pool.job)
            self.errors |= pool.run_along(step, batch, members, arguments, summary)
            self.put_in_order()
