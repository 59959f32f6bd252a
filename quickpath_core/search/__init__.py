"""Searches of a directed graph: a tree from seeds, and the costs between many sources and many targets.

A graph is a square `csr_array` of costs, whose stored zeros are edges. Nothing here knows where a node lies.
"""
