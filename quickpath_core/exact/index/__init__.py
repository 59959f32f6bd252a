"""The (1+ε) index: travel times by look-up. docs/index.md explains it and proves the bound."""
