"""Coverage, allocation and siting. They know a solver only by its tables and fields."""
