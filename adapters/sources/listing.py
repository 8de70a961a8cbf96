"""The data files in a folder, or that match a pattern."""

import glob
import os

# Drafts that will be renamed, and what a run itself leaves in the folder.
_NOT_DATA = (".tmp", ".temp", ".part", ".partial", ".crdownload", ".swp", "~", ".lock", ".ck", ".checkpoint")
_PICTURES = (".png", ".pdf", ".svg")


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
