"""Optional dependencies."""

import re
import sys
from importlib.util import find_spec

_MODULES = {"plot": ["matplotlib"], "serve": ["plotly", "prometheus_client"], "cluster": ["distributed"]}


class MissingExtraError(ImportError):
    pass


def require(extra: str, *modules: str) -> None:
    """Check for these modules of an extra, or else for all of them."""
    for module in modules or _MODULES[extra]:
        if find_spec(module) is None:
            packages = " ".join(f'"{requirement}"' for requirement in _requirements(extra) or [module])
            python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
            raise MissingExtraError(
                f'this needs {module}, which comes with the extra "streaming-ep[{extra}]". '
                f"To add it, run: {python} -m pip install {packages}"
            )


def _requirements(extra: str) -> list[str]:
    """The extra's own packages, which can be installed wherever streaming-ep itself came from."""
    from importlib import metadata

    try:
        listed = metadata.requires("streaming-ep") or []
    except metadata.PackageNotFoundError:
        return []
    return [line.partition(";")[0].strip() for line in listed if re.search(f"extra == .{extra}.", line)]
