"""The variables of a MATLAB file by dotted name: numbers, lists of text, and matrices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from harness.recordings.source import BLOCK_SAMPLES, Block, in_blocks

_FEWEST_SAMPLES = 20
_MOST_COLUMNS = 512
_NUMERIC = ("double", "single", "int", "uint")


@dataclass(frozen=True, eq=False)
class Matrix:
    """Samples run along its longer side. ``read`` takes the index of a column."""

    name: str
    samples: int
    columns: int
    read: Callable[[int], Iterator[Block]]


def read_variables(path: Path) -> dict[str, Any]:
    import h5py

    return dict(_hdf5_variables(path) if h5py.is_hdf5(path) else _classic_variables(path))


def _is_signal(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and max(shape) >= _FEWEST_SAMPLES and 0 < min(shape) <= _MOST_COLUMNS


def _classic_variables(path: Path) -> Iterator[tuple[str, Any]]:
    from scipy.io import whosmat

    for name, shape, kind in whosmat(str(path)):
        if kind.startswith(_NUMERIC) and _is_signal(shape):
            yield name, Matrix(name, max(shape), min(shape), partial(_read_classic, path, name))
        elif kind.startswith(_NUMERIC) or kind in ("struct", "cell", "char"):
            yield from _flatten(name, _load(path, name))


def _load(path: Path, name: str) -> Any:
    from scipy.io import loadmat

    return loadmat(str(path), variable_names=[name], simplify_cells=True)[name]


def _read_classic(path: Path, name: str, index: int) -> Iterator[Block]:
    return _read_array(np.atleast_2d(_load(path, name)), index)


def _read_array(array: Any, index: int) -> Iterator[Block]:
    return in_blocks(array[:, index] if array.shape[0] > array.shape[1] else array[index])


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _flatten(f"{name}.{field}", inner)
        return
    array = value if isinstance(value, list) else np.atleast_1d(value)
    if len(array) and all(isinstance(item, str) for item in array):
        yield name, [str(item).strip() for item in array]
    elif isinstance(array, list) or array.dtype == object:
        for number, item in enumerate(array if array is value else [], 1):
            yield from _flatten(f"{name}({number})", item)
    elif array.dtype.kind in "fiu" and array.size == 1:
        yield name, float(array.item())
    elif array.dtype.kind in "fiu" and _is_signal((matrix := np.atleast_2d(array)).shape):
        yield name, Matrix(name, max(matrix.shape), min(matrix.shape), partial(_read_array, matrix))


def _hdf5_variables(path: Path) -> Iterator[tuple[str, Any]]:
    """Files saved with ``-v7.3``."""
    import h5py

    with h5py.File(path) as file:
        keys: list[str] = []
        file.visit(keys.append)
        for key in keys:
            item, name = file[key], key.replace("/", ".")
            if key.startswith("#") or not isinstance(item, h5py.Dataset):
                continue
            shape = (1, *item.shape) if item.ndim == 1 else item.shape
            if _is_text(item):
                yield name, _texts(item)
            elif item.dtype == object:
                cells = [file[reference] for reference in item[()].ravel()]
                if all(map(_is_text, cells)):
                    yield name, [" ".join(_texts(cell)) for cell in cells]
            elif item.dtype.kind in "fiu" and item.size == 1:
                yield name, float(np.ravel(item[()])[0])
            elif item.dtype.kind in "fiu" and _is_signal(shape):
                yield name, Matrix(name, max(shape), min(shape), partial(_read_hdf5, path, key))


def _is_text(item: Any) -> bool:
    return bool(item.attrs.get("MATLAB_class") == b"char")


def _texts(item: Any) -> list[str]:
    return ["".join(map(chr, row)).strip("\0 ") for row in np.atleast_2d(item[()].T)]


def _read_hdf5(path: Path, key: str, index: int) -> Iterator[Block]:
    import h5py

    with h5py.File(path) as file:
        item = file[key]
        for start in range(0, max(item.shape), BLOCK_SAMPLES):
            span = slice(start, start + BLOCK_SAMPLES)
            across = (span, index) if item.shape[0] > item.shape[-1] else (index, span)
            yield Block(np.asarray(item[span if item.ndim == 1 else across], dtype=np.float64))
