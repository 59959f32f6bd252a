"""QuickPath and its peers, side by side."""
