"""Instruments' own files: Axon ABF, NI TDMS and WAV. Each states its channels and its sampling rate."""

from __future__ import annotations

import os
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import IO, Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError

from ..base.column_names import find_column
from ..base.context import Context
from ..base.extras import require
from .array_tables import read_table, tables_of
from .stored import Allowance, Stored
from .table import Piece

_CUT_SHORT = "it ends before its last sample, so it was cut short or is still being written."
_UNKNOWN_LENGTH = 2**64 - 1  # of a TDMS segment whose writer did not finish


def read_abf(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    require("instruments", "pyabf")
    import pyabf

    with _on_disk(file) as path:
        try:
            recording = pyabf.ABF(path, loadData=False)
        except struct.error:
            raise InputError(_CUT_SHORT) from None
        size = recording.dataPointCount * recording.dataPointByteSize
        if recording.dataByteStart + size > os.path.getsize(path):
            raise InputError(f"{_CUT_SHORT[:-1]}, or its samples are compressed.")
        allowance.take(path, size)
        recording.setSweep(0)

    def sweep(number: int) -> Iterator[Any]:
        channels = []
        for channel in recording.channelList:
            recording.setSweep(number, channel)
            channels.append(recording.sweepY)
        name = f"sweep {number + 1}"
        return tables_of(channels, f"{context.name}, {name}, sample", name)

    kind = f"Axon ABF, {counted(recording.sweepCount, 'sweep')}, each a trajectory"
    tables = chain.from_iterable(map(sweep, recording.sweepList))
    frame_time = _abf_frame_time(file, recording.channelCount)
    yield from read_table(context, kind, recording.adcNames, tables, frame_time=frame_time)


def _abf_frame_time(file: IO[bytes], channels: int) -> float:
    """From the header's microseconds, since pyabf rounds the rate down to whole hertz."""
    file.seek(0)
    head = file.read(128)
    if not head.startswith(b"ABF2"):
        return float(struct.unpack_from("<f", head, 122)[0]) * channels / 1e6
    file.seek(512 * struct.unpack_from("<I", head, 76)[0] + 2)  # in the protocol's section
    return float(struct.unpack("<f", file.read(4))[0]) / 1e6


@contextmanager
def _on_disk(file: IO[bytes]) -> Iterator[str]:
    """For a library that takes only a path."""
    if isinstance(path := getattr(file, "name", None), str):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, "recording.abf"), "wb") as copy:
            shutil.copyfileobj(file, copy)
        yield path


def read_tdms(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    require("instruments", "nptdms")
    from nptdms import TdmsFile

    _check_segments(file)
    with TdmsFile.open(file) as recording:
        channels = [channel for group in recording.groups() for channel in group.channels() if len(channel)]
        if not channels:
            return
        plain = [channel.name for channel in channels]
        names = [c.name if plain.count(c.name) == 1 else f"{c.group_name}/{c.name}" for c in channels]
        wanted = [find_column(names, column) for column in context.options.named_columns]
        shapes = {
            (len(c), c.properties.get("wf_increment")) for c in [channels[k] for k in wanted] or channels
        }
        if len(shapes) > 1:
            raise InputError(
                "its channels differ in length or in rate. Choose some that agree with "
                f"{Option('column')}: {', '.join(map(quoted, names[:12]))}."
            )
        length, increment = shapes.pop()
        arrays = [
            Stored((length,), c.dtype, partial(_tdms_samples, c)) if len(c) == length else _blank(length)
            for c in channels
        ]
        tables = tables_of(arrays, f"{context.name}, sample")
        yield from read_table(context, "NI TDMS", names, tables, frame_time=increment)


def _tdms_samples(channel: Any, rows: slice) -> Any:
    return channel.read_data(rows.start, rows.stop - rows.start)


def _blank(length: int) -> Any:
    """Keeps the place of a channel that cannot stand beside the chosen ones."""
    return np.broadcast_to(np.nan, (length,))


def _check_segments(file: IO[bytes]) -> None:
    """npTDMS would read what is left of a truncated file, and only log it."""
    size = file.seek(0, os.SEEK_END)
    start = 0
    while start < size:
        file.seek(start)
        if len(lead_in := file.read(28)) < 28:
            raise InputError(_CUT_SHORT)
        if lead_in[:4] != b"TDSm":
            raise InputError("it is an index or is damaged. Give the .tdms file that holds the samples.")
        length = int.from_bytes(lead_in[12:20], "big" if lead_in[4] & 64 else "little")
        start += 28 + length
        if start > size or length == _UNKNOWN_LENGTH:
            raise InputError(_CUT_SHORT)
    file.seek(0)


def read_wav(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    from scipy.io import wavfile

    _check_wav_length(file)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # of chunks that hold no samples
        try:
            rate, samples = _wav_samples(file)
        except ValueError as error:
            if "Unknown wave file format" not in str(error):
                raise
            raise InputError("its sound is compressed. Save it as uncompressed PCM.") from None
    tables = tables_of([samples], f"{context.name}, sample")
    yield from read_table(context, "WAV", None, tables, frame_time=1 / rate)


def _wav_samples(file: IO[bytes]) -> Any:
    from scipy.io import wavfile

    if isinstance(path := getattr(file, "name", None), str):
        try:
            return wavfile.read(path, mmap=True)
        except ValueError:  # samples of 24 bits cannot be mapped
            file.seek(0)
    return wavfile.read(file)


def _check_wav_length(file: IO[bytes]) -> None:
    head = file.read(8)
    stated = int.from_bytes(head[4:], "big" if head.startswith(b"RIFX") else "little")
    if not head.startswith(b"RF64") and file.seek(0, os.SEEK_END) < stated + 7:  # it may lack a padding byte
        raise InputError(_CUT_SHORT)
    file.seek(0)
