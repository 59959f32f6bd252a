"""The (1+ε) index: travel times by look-up. docs/index.md explains it and proves the bound."""

from .index import Index, load_index

__all__ = ["Index", "load_index"]
