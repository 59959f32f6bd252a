"""quickpath:prepare"""

from __future__ import annotations

from .. import parameters as p
from .. import roads
from ..job import Job
from .base import NETWORKS, Algorithm


class Prepare(Algorithm):
    """Prepares roads and obstacles once, and saves them as a file that every other algorithm takes in their place.

    Loading the file is far quicker than preparing again. Choose it under Advanced Parameters, as 'Saved network'.
    The command line and the Python library read the same file.

    The file is a snapshot: it does not follow later edits to the layers.
    """

    NAME = "prepare"
    TITLE = "Prepare and save a network"
    GROUP = NETWORKS
    TAGS = "save, build, cache"

    def parameters(self) -> list[p.Parameter]:
        return [p.file_output("OUTPUT", "Saved network", "The file to write.", "QuickPath networks (*.qpn)")]

    def execute(self, job: Job) -> None:
        file = job.outputs.file("OUTPUT")
        network = roads.network(job)
        job.call(lambda: network.save(file))
        job.answer("The network is saved. Choose it under Advanced Parameters, as 'Saved network'.")
