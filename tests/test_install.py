"""The package as it is built, installed and laid out."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata

import pytest

import streaming_ep
from support import ROOT, fed
from support.processes import PATIENCE

SOURCES = [path for folder in ("streaming_ep", "adapters") for path in (ROOT / folder).rglob("*.py")]
LOOP = """
from streaming_ep.common.compiling import compiled
from .constant import STEP

@compiled
def step(x):
    return x + STEP
"""
CALL = "from loops.loop import step; print(step(1), sum(step.stats.cache_hits.values()))"


@pytest.fixture
def call(tmp_path):
    """Starts a process that calls a compiled function, and prints its result and whether it was cached."""
    (tmp_path / "loops").mkdir()
    for name, text in {"__init__": "", "loop": LOOP, "constant": "STEP = 1"}.items():
        (tmp_path / "loops" / f"{name}.py").write_text(text)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda: subprocess.Popen(
        [sys.executable, "-B", "-c", CALL], cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    )


def output(process):
    return process.communicate(timeout=PATIENCE)[0].split()


def test_the_cache_survives_races_damage_and_edits(call, tmp_path):
    assert [output(process)[0] for process in (call(), call())] == ["2", "2"]
    assert output(call()) == ["2", "1"]
    (entry,) = (tmp_path / "cache").glob("*/*")
    good = entry.read_bytes()
    for damaged in (b"", good[:900] + bytes(500) + good[1400:]):
        entry.write_bytes(damaged)
        assert output(call()) == ["2", "0"]
    (tmp_path / "loops" / "constant.py").write_text("STEP = 5")
    assert output(call()) == ["6", "0"]
    assert sorted(path.suffix for path in (tmp_path / "loops").iterdir()) == [".py"] * 3


def test_a_cache_that_cannot_be_written_is_no_error(call, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert output(call()) == ["2", "0"]


def test_a_stale_build_folder_stays_out_of_the_wheel(tmp_path):
    for name in ("streaming_ep", "adapters"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "build/lib/streaming_ep").mkdir(parents=True)
    (tmp_path / "build/lib/streaming_ep/moved.py").touch()
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").iterdir()
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if name.endswith(".py")}
    assert packed == {
        p.relative_to(ROOT).as_posix().replace("adapters", "streaming_ep_adapters") for p in SOURCES
    }


def test_one_version_everywhere():
    assert fed(["A", "B"]).report().version == streaming_ep.__version__ == metadata.version("streaming-ep")


def test_a_report_prints_in_a_legacy_code_page():
    program = (
        "import streaming_ep as s; e = s.EntropyProduction(); e.update_many([*'ABд' * 99]); print(e.report())"
    )
    text = subprocess.check_output(
        [sys.executable, "-c", program], env={**os.environ, "PYTHONIOENCODING": "cp1252"}
    )
    assert rb"A -> B -> \u0434" in text
