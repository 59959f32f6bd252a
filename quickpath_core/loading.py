"""Opening a saved network or index."""

from __future__ import annotations

import shapely

from .errors import QuickPathError
from .index import Index
from .network import Network
from .runtime.progress import Callback
from .runtime.progress_bar import as_callback
from .sessions import unpack_session
from .storage.archive import File, damaged, read_archive


def load(file: File, *, progress: Callback | bool | None = None) -> Network | Index:
    """Open a saved network or index. What another release of QuickPath prepared is prepared again.

    Parameters
    ----------
    file : str or os.PathLike
        A file that `Network.save` or `Index.save` wrote.
    progress : bool or callable, optional
        The `progress` of the loaded network: True for a progress bar, or a function of a fraction and a message.

    Returns
    -------
    Network or Index
        What the file holds.
    """
    callback = as_callback(progress)
    kind, meta, arrays = read_archive(file)
    try:
        network = Network.on(unpack_session(meta["network"] if kind == "index" else meta, arrays, callback))
        return Index.unpack(network, meta, arrays) if kind == "index" else network
    except QuickPathError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, shapely.errors.ShapelyError) as error:
        raise damaged(file, error) from error
