"""The old names of `fingerprints`, which `layers` still imports."""

from .fingerprints import layer_file
from .fingerprints import layer_fingerprint as layer_stamp

__all__ = ["layer_file", "layer_stamp"]
