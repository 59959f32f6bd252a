"""The (1+ε) index: travel times by look-up. docs/methods/index.md proves the bound."""
