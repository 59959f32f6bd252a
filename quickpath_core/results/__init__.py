"""Search results as users see them: paths, tables and layers."""
