"""Real videos: finding them with their truths, and putting each truth on its video's clock."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from harness.errors import InputError
from harness.siblings import simulators

_VIDEO_SUFFIXES = {".avi", ".m4v", ".mkv", ".mov", ".mp4", ".mpg", ".mts", ".ts", ".webm", ".wmv"}
_IMPULSE_SUFFIXES = (".hdf5", ".h5")
_TRUTH_ENDINGS = ("_truth.csv", "_breaths.csv", ".csv", *_IMPULSE_SUFFIXES)
_NAMING = "X_truth.csv, X_breaths.csv or X.hdf5 beside X.mp4"
_LONGEST_OVERHANG = 0.02
"""Of a video's length: containers and annotation tools disagree by a few frames."""


class Listing(BaseModel):
    """A ``[[video]]`` of a suite."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    path: Path
    name: str = ""
    truth: Path | None = None
    breaths: Path | None = None
    recording: Path | None = None
    channel: str | None = None
    fs: float | None = Field(default=None, gt=0)
    offset_s: float = 0.0
    """The time on the truth's or the recording's clock at which the video starts."""

    @model_validator(mode="after")
    def _one_truth(self) -> "Listing":
        if sum(path is not None for path in (self.truth, self.breaths, self.recording)) > 1:
            raise ValueError("Give only one of truth, breaths and recording")
        if self.recording is None and (self.channel or self.fs):
            raise ValueError("channel and fs describe a recording. Add recording, or remove them")
        return self

    def at(self, folder: Path) -> "Listing":
        paths = {key: folder / one.expanduser() for key, one in self if isinstance(one, Path)}
        return self.model_copy(update={"name": self.name or self.path.stem, **paths})

    @property
    def truth_path(self) -> Path:
        path = self.truth or self.breaths or self.recording or _truth_beside(self.path)
        if path is None:
            raise InputError(
                f"{self.path} has no truth. Put {_NAMING}, or name its truth, breaths or recording."
            )
        return path


def is_video(path: Path) -> bool:
    return path.suffix.lower() in _VIDEO_SUFFIXES and path.is_file()


def listings_in(folder: Path) -> list[Listing]:
    """Every video under ``folder`` that has a truth beside it."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Check the path, or list [[video]] tables.")
    videos = sorted(_videos_under(folder))
    truths = {video: _truth_beside(video) for video in videos}
    if not any(truths.values()):
        holds = "no video with a truth" if videos else "no video"
        raise InputError(f"{folder} holds {holds}. Put {_NAMING}, or list them in a suite file.")
    if unscored := [str(video) for video in videos if not truths[video]]:
        logging.warning(
            "%d videos have no truth (%s) and are left out, such as %s.",
            *(len(unscored), _NAMING, unscored[0]),
        )
    return [
        Listing(path=video, name=_case_name(video.relative_to(folder)), truth=truth)
        for video, truth in truths.items()
        if truth
    ]


def truth_of(listing: Listing, duration_s: float, population: str) -> simulators.Scenario:
    from harness.files.truth import read_truth, scenario_from_marks

    path = listing.truth_path
    if listing.recording:
        from harness.fitting import truth_from_recording

        whole = truth_from_recording(
            path, channel=listing.channel, fs_hz=listing.fs, population=population
        )
    elif path.suffix.lower() in _IMPULSE_SUFFIXES:
        whole = scenario_from_marks(_impulse_times_s(path, listing.path, duration_s))
    else:
        whole = read_truth(path)
    truth = whole.shifted(-listing.offset_s, duration_s)
    if not truth.segments:
        raise InputError(
            f"{path} says nothing about the {duration_s:g} s of {listing.path}, which start at "
            f"{listing.offset_s:g} s on its clock. Check offset_s, and that its times are seconds."
        )
    overhang_s = whole.segments[-1].end_s - duration_s
    if overhang_s > 1 + _LONGEST_OVERHANG * duration_s and not (
        listing.recording or listing.offset_s
    ):
        logging.warning(
            "%s runs %.0f s past the end of %s. Check that they belong together.",
            *(path, overhang_s, listing.path),
        )
    return truth


def _videos_under(folder: Path) -> Iterator[Path]:
    for path in folder.rglob("*"):
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if is_video(path) and not hidden:
            yield path


def _case_name(video: Path) -> str:
    in_own_folder = video.stem.lower() == "video" and video.parent.name
    return (video.parent if in_own_folder else video.with_suffix("")).as_posix()


def _truth_beside(video: Path) -> Path | None:
    names = [video.stem.lower() + ending for ending in _TRUTH_ENDINGS]
    if video.stem.lower() == "video":
        names = ["truth.csv", "breaths.csv", *names]
    # AIR-400 keeps its marks one folder down.
    for folder in filter(Path.is_dir, (video.parent, video.parent / "out")):
        present = {path.name.lower(): path for path in folder.iterdir()}
        if found := [present[name] for name in names if name in present]:
            return found[0]
    return None


def _impulse_times_s(path: Path, video: Path, duration_s: float) -> simulators.Floats:
    """AIR-125 marks breaths with a 1 in an array that spans the video, one value a frame."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if "impulse" not in file:
                raise InputError(
                    f"{path} has no array 'impulse', only {', '.join(file) or 'nothing'}. "
                    f"Save the breath times of {video.name} as {video.stem}_breaths.csv instead."
                )
            impulse = np.squeeze(np.asarray(file["impulse"], dtype=float))
    except (OSError, TypeError) as error:
        raise InputError(f"Cannot read {path} as HDF5: {error}. Copy it again.") from None
    if impulse.ndim != 1 or not np.isin(impulse, (0, 1)).all():
        raise InputError(
            f"The array 'impulse' of {path} is not a row of 0 and 1. Mark each breath with a 1."
        )
    # Neighbouring frames are one breath, marked twice.
    edges = np.diff(impulse, prepend=0, append=0)
    frames = (np.flatnonzero(edges > 0) + np.flatnonzero(edges < 0) - 1) / 2
    return np.asarray(frames * duration_s / len(impulse), dtype=np.float64)
