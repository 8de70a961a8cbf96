"""The data files in a folder, or that match a pattern."""

import glob
import os
import re
from typing import IO

from ..formats.signatures import CHECKPOINT, REFUSED, format_of

# Drafts that will be renamed, and what a run itself leaves in the folder.
_NOT_DATA = (".tmp", ".temp", ".part", ".partial", ".crdownload", ".swp", "~", ".lock", ".ck", ".checkpoint")
_PICTURES = (".png", ".pdf", ".svg")
IS_A_CHECKPOINT = "it is a checkpoint"
_STRAY_NAME = re.compile(
    r"(read_?me|licen[cs]e|changelog)(\.\w+)?|thumbs\.db|desktop\.ini|"
    r".*\.(md|rst|docx?|pptx?|rtf|py|ipynb|m|r|sh|bat|ini|cfg|toml|ya?ml|jpe?g|tiff?|bmp|gif|lnk)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(
    r"^(?![#@%;!])[^\t]*\b(the|of|and|was|were|with|this|for|is|on|at)( [^\s,;]+){2}", re.IGNORECASE
)


def names_many(name: str) -> bool:
    """Whether it is a folder or a pattern. A file that exists is itself, whatever its name holds."""
    return os.path.isdir(name) or (not os.path.exists(name) and glob.escape(name) != name)


def data_files(folder_or_pattern: str) -> list[str]:
    """Hidden files are left out, as a shell leaves them out."""
    is_folder = os.path.isdir(folder_or_pattern)
    pattern = os.path.join(glob.escape(folder_or_pattern), "*") if is_folder else folder_or_pattern
    return [
        path
        for path in sorted(glob.glob(pattern, recursive=True))
        if not path.lower().endswith(_NOT_DATA + _PICTURES)
        and not os.path.basename(path).startswith("~$")
        and os.path.isfile(path)
    ]


def root_of(folder_or_pattern: str) -> str:
    """The folder that holds all the files."""
    root = folder_or_pattern
    while root and not os.path.isdir(root) and glob.escape(root) != root:
        root = os.path.dirname(root)
    return root or "."


def why_not_data(path: str, content: IO[bytes], are_raw_numbers: bool) -> str | None:
    """For a file that was found in a folder. One that is named on its own is always read."""
    content.seek(0)
    start = content.read(4096)
    if format_of(start, REFUSED) == CHECKPOINT:
        return IS_A_CHECKPOINT
    if start.startswith(b'{"schema": '):
        return "it holds reports"
    if _STRAY_NAME.fullmatch(os.path.basename(path)):
        return "its name is not that of data"
    lines = [line for line in start.decode(errors="replace").splitlines() if line.strip()]
    is_text = len(start) >= 16 and not re.search(rb"[\x00-\x08\x0e-\x1f]", start)
    if are_raw_numbers and is_text and re.search(rb"[A-Za-z]{2}[ ,\n]", start) and len(set(start)) > 8:
        return "it is text, and not raw numbers"
    is_prose = is_text and lines and 2 * sum(bool(_SENTENCE.search(line)) for line in lines) > len(lines)
    return "it is prose" if is_prose and len(set(lines)) == len(lines) else None
