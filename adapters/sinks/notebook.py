"""A display in a notebook, which is replaced by each report."""

import sys
from collections.abc import Callable

from streaming_ep import Report


def notebook_display(first: Report) -> Callable[[Report], object] | None:
    """None outside a notebook. IPython is never imported here, only found."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    update: Callable[[Report], object] = sys.modules["IPython.display"].display(first, display_id=True).update
    return update
