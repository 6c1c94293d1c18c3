"""Turning the address of a user's detector into a function. Only child processes do this."""

import importlib
import importlib.machinery
import importlib.util
import inspect
import pickle
import sys
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from harness.plugins.drive import ContractError
from harness.siblings import detectors

_OUR_COMMON_NAMES = ("detectors", "reports", "simulators")


@dataclass(frozen=True)
class Address:
    """One of ``file``, ``module`` and ``pickled`` says where the function is."""

    attribute: str = ""
    file: str = ""
    module: str = ""
    pickled: bytes = b""
    search_path: tuple[str, ...] = ()


def load(address: Address) -> detectors.Detector:
    sys.path[:0] = address.search_path
    _prefer_users_folders(address.search_path)
    if address.pickled:
        function: detectors.Detector = pickle.loads(address.pickled)
        return function
    if address.file:
        module = _import_file(Path(address.file))
    else:
        module = importlib.import_module(address.module)
    try:
        found: Any = reduce(getattr, address.attribute.split("."), module)
    except AttributeError:
        found = None
    if not callable(found):
        functions = [
            name
            for name, value in vars(module).items()
            if inspect.isfunction(value) and value.__module__ == module.__name__
        ]
        choices = f"Choose from {', '.join(functions)}." if functions else "Define it there."
        raise ContractError(f"There is no function {address.attribute!r} in it. {choices}")
    return cast(detectors.Detector, found)


def _import_file(path: Path) -> ModuleType:
    parts, folder = [] if path.stem == "__init__" else [path.stem], path.parent
    while (folder / "__init__.py").exists():
        parts.insert(0, folder.name)
        folder = folder.parent
    if folder != path.parent:
        return importlib.import_module(".".join(parts))
    name = f"_user_{path.stem}" if path.stem in sys.modules else path.stem
    loader = importlib.machinery.SourceFileLoader(name, str(path))
    spec = importlib.machinery.ModuleSpec(name, loader, origin=str(path))
    spec.has_location = True
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def _prefer_users_folders(search_path: tuple[str, ...]) -> None:
    """Python prefers our installed ``detectors`` package to a user's folder with no __init__.py."""
    theirs = [one for one in search_path if not Path(one, "harness", "siblings.py").exists()]
    for name in _OUR_COMMON_NAMES:
        spec = importlib.machinery.PathFinder.find_spec(name, theirs)
        if spec is not None and spec.origin is None:
            sys.modules[name] = importlib.util.module_from_spec(spec)
