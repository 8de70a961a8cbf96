"""Formats that are not read, known by their first bytes so that the error can name them."""

from __future__ import annotations

import re

CHECKPOINT = "a checkpoint, which merge and compare open"
REFUSED = {
    "a pickle, which is never unpickled": rb"\x80[\x02-\x05][\x95\]}c(K]",
    "an EDF or BDF recording": rb"(0 {7}|\xffBIOSEMI)[^\r\n]{160}\d\d\.\d\d\.",
    "a PicoQuant file": rb"PQ(TTTR|HISTO)\0",
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0",
    "an SQLite database": rb"SQLite format 3\0",
    "an Origin project": rb"CPYU?A \d\.\d+",
    "an SPSS file": rb"\$FL[23]@",
    "a Stata file": rb"<stata_dta>",
    "a Feather file of version 1": rb"FEA1\0",
    "an Arrow stream": rb"\xff\xff\xff\xff",
    "a GROMACS trajectory": rb"\0\0\x07[\xc9\xcb]",
    "a DCD trajectory": rb"T\0\0\0CORD",
    "a TIFF image": rb"II[*+]\0|MM\0[*+]",
    "a PNG image": rb"\x89PNG",
    "a JPEG image": rb"\xff\xd8\xff",
    "an AVI recording": rb"RIFF.{4}AVI ",
    "a video": rb"\0\0\0.ftyp",
    "a PDF file": rb"%PDF-",
    "compressed with bzip2": rb"BZh[1-9]1AY&SY",
    "compressed with xz": rb"\xfd7zXZ",
    "compressed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\0 ][0 ]",
    CHECKPOINT: rb"\x84\xa6format.streaming-ep",
}


def format_of(head: bytes, patterns: dict[str, bytes]) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, head, re.DOTALL)), None)
