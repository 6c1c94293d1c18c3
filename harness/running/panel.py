"""Choosing the detectors of a run, and giving each its parameters."""

import json
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.errors import InputError
from harness.files.documents import suggest
from harness.plugins.finding import Algos, find_detectors
from harness.plugins.plugin import CONTROLS, Plugin
from harness.running.case import Patience
from harness.suites.settings import Values, is_parameter


def choose_detectors(
    algos: Algos, needs: Sequence[Path], patience: Patience, *, controls: bool
) -> list[Plugin]:
    # Loading may import a large library, so a short time-out for cases does not apply to it.
    load_timeout_s = max(patience.stall_s, Patience.stall_s)
    plugins = find_detectors(algos, needs=needs, load_timeout_s=load_timeout_s)
    if not plugins:
        raise InputError("No detector is named. Add --algo stre, or --algo FILE.py:NAME.")
    for plugin in plugins:
        if plugin.name.lower() in CONTROLS and plugin.built_in != plugin.name.lower():
            raise InputError(
                f"{plugin.name!r} is the name of a control. Give yours another: --algo 'NAME=...'."
            )
    named = {plugin.name for plugin in plugins}
    missing = [name for name in CONTROLS if controls and name not in named]
    added = find_detectors(missing, load_timeout_s=load_timeout_s)
    return plugins + [replace(control, algo="") for control in added]


def check_addressed(plugins: Sequence[Plugin], typed: Iterable[str], stored: Iterable[str]) -> None:
    """A suite may hold parameters for detectors that sit this run out. A command line may not."""
    names = [plugin.name for plugin in plugins]
    for key in filter(is_parameter, typed):
        if _owner(key, plugins) is None:
            name = key.rpartition(".")[0]
            raise InputError(f"{key}: no detector {name!r} is in this run. {suggest(name, names)}")
    for key in dict.fromkeys(filter(is_parameter, stored)):
        if _owner(key, plugins) is None:
            logging.warning("The suite sets %s, but that detector is not in this run.", key)


def parameters_of(plugins: Sequence[Plugin], values: Values) -> dict[str, dict[str, Any]]:
    """From ``DETECTOR.NAME`` keys to each detector's checked parameters."""
    parameters: dict[str, dict[str, Any]] = {plugin.name: {} for plugin in plugins}
    for key, value in values.items():
        if owner := _owner(key, plugins):
            try:
                json.dumps(value, allow_nan=False)
            except (TypeError, ValueError):
                raise InputError(
                    f"{key} is {value!r:.60}. Give a finite number, text, or true or false."
                ) from None
            parameters[owner.name][key.rpartition(".")[2]] = value
    for plugin in plugins:
        plugin.check_parameters(parameters[plugin.name])
    return {name: own for name, own in parameters.items() if own}


def _owner(key: str, plugins: Sequence[Plugin]) -> Plugin | None:
    name = key.rpartition(".")[0]
    exact = (plugin for plugin in plugins if plugin.name == name)
    any_case = (plugin for plugin in plugins if plugin.name.lower() == name.lower())
    return next(exact, None) or next(any_case, None)
