"""The terminal, figures and notebooks."""

import html
import io
import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from rich.console import Console

from streaming_ep import EntropyProduction
from streaming_ep.models import hill
from streaming_ep_adapters import History, save_figure
from streaming_ep_adapters.base.health import Health
from streaming_ep_adapters.sinks.history import MOST_POINTS
from streaming_ep_adapters.sinks.panel import LivePanel
from support import HOSTILE, fed, hostile_labels, random_model
from support.processes import COMMAND, invoke, refusal, started


def history_of(labels, looks=5, **options):
    ep, history = EntropyProduction(**options), History()
    for look in range(looks):
        ep.update_many(labels[look * len(labels) // looks : (look + 1) * len(labels) // looks])
        history(ep.report())
    return history


def panel_text(history, width=80, height=24):
    console = Console(file=io.StringIO(), width=width, height=height)
    console.print(LivePanel("[bold]run", history, lambda: Health(120, 0.5, None), None))
    return console.file.getvalue()


def figure_texts(history, path):
    save_figure(history, path)
    return ["".join(node.itertext()) for node in ElementTree.parse(path).findall(".//{*}text")]


def test_hostile_labels_show_as_typed(tmp_path):
    history = history_of(hostile_labels())
    (tmp_path / "run.txt").write_text("\n".join(hostile_labels()) + "\n")
    notebook = history.latest._repr_html_()
    for text in (
        panel_text(history),
        invoke("estimate", tmp_path / "run.txt").stdout,
        html.unescape(notebook),
    ):
        assert all(shown in text for shown in HOSTILE.values())
        assert "\x1b" not in text
    assert "<b>" not in notebook
    assert set(HOSTILE.values()) <= set(figure_texts(history, tmp_path / "figure.svg"))


def test_a_hostile_unit_is_not_mathematics_in_a_figure(tmp_path):
    texts = figure_texts(history_of(hostile_labels(), dt=1, time_unit=r"$\x$"), tmp_path / "figure.svg")
    assert sum(r"$\x$" in "".join(text.split()) for text in texts) == 4  # the title, two axes and the caption


@pytest.mark.parametrize("states", [0, 3, 66])
def test_the_panel_fits_80_by_24(states):
    labels = (
        random_model(states, states * (states // 10 + 1), 1, 0).simulate(5000, seed=0).labels
        if states
        else []
    )
    history = history_of(labels)
    text = panel_text(history)
    assert len(text.splitlines()) < 24
    assert history.latest.answer.verdict.upper() in text
    flowing = " ".join(text.replace("│", " ").split())
    shown = [w for w in history.latest.warnings if f"warning {w.code}" in text]
    assert all(w.message in flowing for w in shown) and bool(shown) == (states == 66)
    for part in (
        "[bold]run",
        "120 labels/s",
        *(w.code for w in history.latest.warnings),
    ):
        assert part in text


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_the_panel():
    ours, theirs = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    with started(
        [*COMMAND, "demo", "--seconds", 1], stdout=theirs, stderr=subprocess.DEVNULL, env=environment
    ):
        os.close(theirs)
        with open(ours, encoding="utf-8") as terminal:
            assert any("streaming-ep: demo" in line for line in terminal)


def test_the_history_is_bounded_and_spans_the_run():
    history, report = History(), fed(hill().simulate(500, seed=0).labels).report()
    for elapsed in range(1, 20 * MOST_POINTS):
        history(replace(report, elapsed=elapsed))
    times = [point.elapsed for point in history.points]
    assert MOST_POINTS / 2 <= len(times) <= MOST_POINTS
    assert (times[0], times[-1]) == (1, elapsed)


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plot_writes_each_format(tmp_path, suffix, mark):
    invoke("simulate", "hill", "--jumps", 3000, "--seed", 0, "-o", tmp_path / "run.csv")
    assert invoke("estimate", tmp_path / "run.csv", "--plot", tmp_path / f"run.{suffix}").exit_code == 0
    assert (tmp_path / f"run.{suffix}").read_bytes().startswith(mark)


def test_one_report_can_be_drawn_into_a_file_object():
    image, drawing = io.BytesIO(), io.StringIO()
    save_figure(fed(hill().simulate(3000, seed=0).labels).report(), image)
    save_figure(fed(random_model(8, 16, 0, 0).simulate(150, seed=0).labels).report(), drawing)
    assert image.getvalue().startswith(b"\x89PNG")
    assert "rarely seen" in drawing.getvalue()
    assert "undersampled" not in drawing.getvalue() and "affinity" not in drawing.getvalue()


def test_a_figure_with_no_data_says_so(tmp_path):
    assert "No estimate yet" in figure_texts([EntropyProduction().report()], tmp_path / "figure.svg")


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("matplotlib", "plot", ["estimate", __file__, "--plot", "figure.png"]),
        ("pyarrow", "formats", ["estimate", "states.parquet"]),
        ("plotly", "serve", ["demo", "--serve"]),
        ("distributed", "cluster", ["estimate", __file__, "--scheduler", "tcp://127.0.0.1:1"]),
    ],
)
def test_a_missing_extra_is_named(monkeypatch, tmp_path, module, extra, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "states.parquet").write_bytes(b"PAR1\x15")
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    advice = refusal(*arguments)
    assert f"streaming-ep[{extra}]" in advice
    assert module in advice.partition("-m pip install")[2]
