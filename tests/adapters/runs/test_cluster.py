"""Files spread over Dask workers."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from streaming_ep import EntropyProduction
from streaming_ep.models import hill
from streaming_ep_adapters import estimate_files
from support.processes import COMMAND, estimate, free_port, is_listening, refusal, started, wait_until

pytest.importorskip("distributed")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, model = tmp_path_factory.mktemp("campaign"), hill()
    for run in range(40):
        (folder / f"{run:03}.txt").write_text("\n".join(model.simulate(3000, seed=run).labels))
    return sorted(folder.iterdir())


def counts_and_rates(report):
    same = {
        field: report[field] for field in ("jumps", "trajectories", "states", "elapsed", "edges", "input")
    }
    cycles = [(cycle["states"], cycle["forward"], cycle["reverse"]) for cycle in report["basis"]]
    return (
        same,
        cycles,
        report["by_cycles"]["rate"],
        report["by_edges"]["rate"],
        report["equilibrium"]["verdict"],
        report["by_frames"] and report["by_frames"]["lags"],
    )


def test_local_workers_give_the_serial_result(files):
    assert counts_and_rates(estimate(*files, "--dt", 0.1, "--jobs", 2)) == counts_and_rates(
        estimate(*files, "--dt", 0.1)
    )


def test_workers_convert_mixed_units_as_a_serial_run_does(tmp_path):
    for name, heading in (("a", "time (ms)"), ("b", "time (s)"), ("c", "time")):
        (tmp_path / name).write_text(f"{heading},state\n0,A\n2,B\n3,A\n")
    *declared, bare = sorted(tmp_path.iterdir())
    report = estimate(*declared, "--time-column", "time", "--jobs", 1)
    assert (report["elapsed"], report["time_unit"]) == (3 + 3000, "ms")
    assert "--time-unit" in refusal("estimate", bare, *declared, "--time-column", "time", "--jobs", 1)


def test_no_worker_is_announced_and_a_dead_scheduler_is_one_line(files):
    port = free_port()
    local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    command = [*COMMAND, "estimate", files[0], "--scheduler", f"tcp://127.0.0.1:{port}"]
    with started([sys.executable, "-m", "dask", "scheduler", "--port", port, *local], **QUIET) as scheduler:
        wait_until(lambda: is_listening(port))
        with started(command, stderr=subprocess.PIPE, text=True) as process:
            assert "no worker" in process.stderr.readline()
            scheduler.kill()
            assert process.stderr.read().splitlines() == [
                f"Error: the Dask scheduler at {command[-1]} stopped answering."
            ]
            assert process.wait() == 1


def test_a_real_scheduler_a_killed_worker_and_a_bad_file(files, tmp_path):
    from distributed import Client

    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(started([*dask, "scheduler", "--port", port, *local], **QUIET))
        worker = [*dask, "worker", address, "--nthreads", 1, "--no-nanny", *local]
        workers = [stack.enter_context(started(worker, **QUIET)) for _ in range(2)]
        client = stack.enter_context(Client(address, timeout=60))
        wait_until(lambda: len(client.run(os.getpid)) == 2)

        spread = estimate_files(
            files, EntropyProduction(), scheduler=address, progress=lambda _: workers[0].kill()
        )
        assert workers[0].wait() != 0
        assert counts_and_rates(spread.to_dict()) == counts_and_rates(estimate(*files))

        (tmp_path / "bad.txt").write_text("A\nB\n\0\n")
        assert "bad.txt, line 3" in refusal(
            "estimate", *files[:3], tmp_path / "bad.txt", "--scheduler", address
        )


def test_a_script_needs_no_main_guard(table):
    path = table("A\nB\nC\n" * 10)
    script = table(
        f"from streaming_ep_adapters import estimate\nprint(estimate({str(path)!r}, jobs=1).report.jumps)",
        "a.py",
    )
    assert subprocess.check_output([sys.executable, script], text=True, stderr=subprocess.STDOUT) == "29\n"
