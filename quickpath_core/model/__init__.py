"""The data that all parts share: the scene, the points of a query, and what a solver answers."""

from .scene import IN_OBSTACLE, MOVED, OK, Places, Roads, Scene, ids_or_null

__all__ = [
    "IN_OBSTACLE",
    "MOVED",
    "OK",
    "Places",
    "Roads",
    "Scene",
    "ids_or_null",
]
