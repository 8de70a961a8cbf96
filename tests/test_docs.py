"""The manual's code runs, and the manual names everything that the product has."""

import inspect
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from dataclasses import fields, is_dataclass
from functools import partial

import pytest

import streaming_ep.models
import streaming_ep_adapters
from streaming_ep import report
from streaming_ep_adapters.cli import commands
from support import ROOT
from support.processes import PATIENCE, free_port, invoke, run

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
# The recipes need other programs, and benchmarks/recipes.py runs them.
REFERENCE = [page for page in PAGES if page not in ("tutorial.md", "recipes.md")]


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    """Each fixed port becomes a free one."""
    ports = {port: str(free_port()) for port in re.findall(r":(55\d\d)\b", text_of(page))}
    text = re.sub(r"(?<=:)55\d\d\b", lambda match: ports[match[0]], text_of(page))
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def command_lines(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("streaming-ep ")]


def printed_by(arguments, folder):
    """A live command gets a process of its own, and is made to end soon."""
    if arguments[0] in ("watch", "demo"):
        ending = ["--idle-exit", "0.2s"] if arguments[0] == "watch" else []
        result = run(*arguments, *ending, *["--serve", "0"] * ("--serve" in arguments), cwd=folder)
        status = result.returncode
    else:
        with chdir(folder):
            result = invoke(*arguments)
        status = result.exit_code
    assert status == 0, (arguments, result.stderr)
    return result.stdout


@pytest.fixture
def folder(tmp_path):
    """Holds the files that the manual speaks of."""
    for seed, name in enumerate(("run.csv", "run2.csv")):
        invoke("simulate", "hill", "--jumps", 5000, "--seed", seed, "-o", tmp_path / name)
    return tmp_path


def test_the_tutorial_shows_what_its_commands_print(tmp_path):
    lines = *command_lines("tutorial.md"), *command_lines("README.md")
    printed = " ".join("".join(printed_by(line, tmp_path) for line in lines).split())
    shown = [*blocks("tutorial.md", "text"), *blocks("README.md", "text")]
    assert len(shown) == 4 and [text for text in shown if " ".join(text.split()) not in printed] == []
    run_python_blocks("tutorial.md", tmp_path)
    assert {"fuel.pdf", "fuel.png", "each.csv"} < {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("page", [page for page in REFERENCE if blocks(page, "python")])
def test_python_blocks_run(page, folder):
    run_python_blocks(page, folder)


def run_python_blocks(page, folder):
    (folder / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    result = subprocess.run([sys.executable, "page.py"], cwd=folder, capture_output=True, timeout=PATIENCE)
    assert (result.returncode, result.stderr.decode()) == (0, "")


@pytest.mark.parametrize("page", [page for page in REFERENCE if command_lines(page)])
def test_commands_run(page, folder):
    for arguments in command_lines(page):
        if "--scheduler" not in arguments:  # test_cluster.py starts one
            printed_by(arguments, folder)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page))
    assert [link for link in links if not (PAGES[page].parent / link).exists()] == []


@pytest.mark.parametrize("package", [streaming_ep, streaming_ep.models, streaming_ep_adapters])
def test_all_that_is_public_names_its_parameters_and_has_an_example(package):
    for thing in filter(callable, map(partial(getattr, package), package.__all__)):
        is_made_by_users = thing is not streaming_ep.Report and not thing.__name__.endswith("Error")
        names = set(inspect.signature(thing).parameters) - {"keywords"} if is_made_by_users else set()
        if thing is streaming_ep_adapters.estimate:
            takers = streaming_ep.EntropyProduction, streaming_ep_adapters.ReadOptions
            names |= {name for taker in takers for name in inspect.signature(taker).parameters}
        assert ">>>" in thing.__doc__ and names <= set(re.findall(r"\w+", thing.__doc__)), thing


def test_the_manual_stays_short():
    assert len(PAGES) - 1 <= 16 and sum(len(text_of(page).split()) for page in PAGES) <= 19_700


def test_every_flag_field_and_class_is_documented():
    flags = {
        name for c in commands.commands.values() for p in c.params for name in p.opts if name[:2] == "--"
    }
    kinds = filter(is_dataclass, vars(report).values())
    names = {field.name.rstrip("_") for kind in kinds for field in fields(kind) if field.repr}
    for page, wanted in {
        "command.md": flags,
        "reports.md": names,
        "python.md": streaming_ep_adapters.__all__,
    }.items():
        assert [
            name for name in wanted if not re.search(rf"`([^`\n]*[ .(`])?{name}(?![\w-])", text_of(page))
        ] == []
