"""The transportation graph, pruned without loss as it is built."""
