"""The graph of one scene: the moves between cells, the roads, and the short walks that join them."""
