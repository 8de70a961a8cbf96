"""Optional dependencies."""

from importlib.util import find_spec

_MODULES = {"plot": ["matplotlib"], "serve": ["plotly", "prometheus_client"], "cluster": ["distributed"]}


class MissingExtraError(ImportError):
    pass


def require(extra: str) -> None:
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise MissingExtraError(
                f'this needs {module}, which comes with the "{extra}" extra. '
                f'In the streaming-ep folder, run: pip install ".[{extra}]"'
            )
