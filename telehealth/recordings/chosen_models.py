"""The models that a clinic has put in place of the installed ones."""

from collections.abc import Callable

from ml.core.runtime import Loaders

_choosers: list[Callable[[], Loaders]] = []


def register(chooser: Callable[[], Loaders]) -> None:
    _choosers.append(chooser)


def chosen_models() -> Loaders:
    """Ask once for each analysis or stream, so that a switch cannot change one half way."""
    return {name: loader for chooser in _choosers for name, loader in chooser().items()}
