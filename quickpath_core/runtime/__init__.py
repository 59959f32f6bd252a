"""What every long job needs: progress and cancelling, a check of the memory, and workers."""
