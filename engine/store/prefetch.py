"""The earlier name of `Store.prefetching`."""

from .store import Store

prefetching = Store.prefetching
