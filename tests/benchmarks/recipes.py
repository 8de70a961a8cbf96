"""Runs the code of docs/recipes.md in the real programs, on systems whose rate is known.

Run from the tests folder: python -m benchmarks.recipes [--programs FOLDER] [--only PATTERN]
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import chdir
from pathlib import Path

import numpy as np

from streaming_ep.models import ring
from support import ROOT
from support.processes import COMMAND, free_port, started
from support.signals import levels_under_noise

from .cells import covers
from .timing import row, table

SECTIONS = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## )", (ROOT / "docs/recipes.md").read_text(), re.M | re.S))
MOTOR = ring(3, 3)
TRACE = levels_under_noise(MOTOR, 20_000, seed=0, sharpness=4, dt=0.02)
STAYS, ENTERED = MOTOR.simulate(20_000, seed=0)  # the path behind the trace
TRACE_RATE = np.where(np.diff(STAYS) % 3 == 1, 1, -1).sum() / ENTERED[-1]  # each step forward spends 1 k_B
BEAD = """
units lj
atom_modify map array
region box block 0 3 -5 5 -5 5
create_box 1 box
create_atoms 1 single 0.5 0 0
mass 1 0.05
pair_style zero 1
pair_coeff * *
variable push atom 1+1.5*2*PI*sin(2*PI*x)
fix push all addforce v_push 0 0
fix bath all langevin 1 1 0.05 1
fix move all nve
timestep 0.002
{recipe}
run 4000000
"""
HDF5_WRITER = """
import time, h5py, numpy
with h5py.File("run.h5", "w", libver="latest") as file:
    trace = file.create_dataset("trace", (0,), "f4", maxshape=(None,))
    file.swmr_mode = True
    print(flush=True)
    for block in numpy.array_split(numpy.load("trace.npy"), 100):
        trace.resize((len(trace) + len(block),))
        trace[-len(block):] = block
        trace.flush()
        time.sleep(0.05)
"""
# The search for the stream then asks only our own outlet.
LSL_ON_LOOPBACK = """
[ports]
IPv6 = disable
MulticastPort = {}
BasePort = {}
PortRange = 1
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
[log]
level = -2
"""
ACQUIRE_IN_C = """
#include <stdint.h>
#include <stdio.h>
size_t acquire(int16_t *block, size_t room) { return fread(block, sizeof *block, room, stdin); }
"""


def code(section, language):
    return re.search(rf"```{language}\n(.*?)```", SECTIONS[section], re.S)[1]


def answer_in_python(section, then=lambda: None, **names):
    exec(code(section, "python"), names)
    then()
    return names["ep"].report().to_dict()["answer"]


def command(section):
    return [*COMMAND, *shlex.split(code(section, "sh"))[1:], "--json", "--idle-exit", "3s"]


def watched(section):
    return json.loads(subprocess.check_output(command(section)).splitlines()[-1])["answer"]


def program(name):
    if not shutil.which(name):
        raise ModuleNotFoundError(name)
    return name


def lammps():
    """A bead is pushed round a ring of three wells with the force 1, at the temperature 1."""
    Path("in.bead").write_text(BEAD.format(recipe=code("LAMMPS", "text")))
    subprocess.run([program("lmp"), "-in", "in.bead", "-screen", "none"], check=True)
    times, positions = np.loadtxt("bead.txt", skiprows=1).T
    path = np.unwrap(positions, period=3)
    return watched("LAMMPS"), (path[-1] - path[0]) / times[-1]


def plumed():
    turns = 2 * np.pi / 3 * (0.5 + levels_under_noise(MOTOR, 5000, 0, sharpness=12, dt=0.02))
    frame = "4\n100 100 100\nC 1 0 0\nC 0 0 0\nC 0 0 1\nC {:.4f} {:.4f} 1\n"
    Path("rotor.xyz").write_text("".join(map(frame.format, np.cos(turns), np.sin(turns))))
    Path("plumed.dat").write_text(code("PLUMED", "text"))
    driver = [
        program("plumed"),
        "driver",
        "--ixyz",
        "rotor.xyz",
        "--plumed",
        "plumed.dat",
        "--timestep",
        "0.02",
    ]
    subprocess.run(driver, check=True, capture_output=True)
    return watched("PLUMED"), MOTOR.entropy_production


def openmm_rotor(torque):
    """Four atoms, of which the last turns over three barriers. The rate is the torque's work over k_B T."""
    import openmm
    from openmm import app

    thermal = 0.0083144626 * 300  # kJ/mol
    system = openmm.System()
    for mass in (0, 0, 0, 12):
        system.addParticle(mass)
    system.addForce(tethers := openmm.HarmonicBondForce())
    tethers.addBond(1, 3, 0.1 * 2**0.5, 1e5)
    tethers.addBond(2, 3, 0.1, 1e5)
    system.addForce(
        torsion := openmm.CustomTorsionForce(f"{thermal} * (2 * cos(3 * theta) - {torque} * theta)")
    )
    torsion.addTorsion(0, 1, 2, 3)
    integrator = openmm.LangevinMiddleIntegrator(300, 20, 0.002)
    integrator.setRandomNumberSeed(1)
    simulation = app.Simulation(
        app.Topology(), system, integrator, openmm.Platform.getPlatformByName("Reference")
    )
    simulation.context.setPositions([(0.1, 0, 0), (0, 0, 0), (0, 0, 0.1), (0.05, 0.0866, 0.1)])
    angles = []

    def angle_of(positions):
        x, y, _ = positions[3].value_in_unit(openmm.unit.nanometer)
        angles.append(np.arctan2(y, x))
        return angles[-1]

    answer = answer_in_python(
        "OpenMM", lambda: simulation.step(4_000_000), simulation=simulation, angle_of=angle_of
    )
    return answer, torque * (np.unwrap(angles)[-1] - angles[0]) / (0.1 * len(angles))


def gillespy():
    import gillespy2

    model, names = gillespy2.Model(), "ABC"
    model.add_species([gillespy2.Species(name, int(name == "A"), mode="discrete") for name in names])
    for (tail, head), rate in MOTOR.rates.items():
        model.add_parameter(parameter := gillespy2.Parameter(f"k{tail}{head}", rate))
        model.add_reaction(
            gillespy2.Reaction(f"r{tail}{head}", {names[tail]: 1}, {names[head]: 1}, rate=parameter)
        )
    model.timespan(np.linspace(0, 500, 25_001))
    results = model.run(solver=gillespy2.NumPySSASolver, number_of_trajectories=5, seed=1)
    return answer_in_python("GillesPy2", results=results), MOTOR.entropy_production


def bluesky():
    """The detector follows a recorded motor in real time, ten times as fast as it was simulated."""
    from bluesky import RunEngine, plans
    from ophyd.sim import SynSignal

    labels, times = MOTOR.simulate(100_000, seed=0)
    began = time.time()
    level = SynSignal(lambda: int(labels[times.searchsorted(10 * (time.time() - began))]), name="level")
    engine = RunEngine()
    answer = answer_in_python("Bluesky", lambda: engine(plans.count([level], 15_000)), RE=engine)
    return answer, 10 * MOTOR.entropy_production


def lab_streaming_layer():
    Path("lsl_api.cfg").write_text(LSL_ON_LOOPBACK.format(free_port(), free_port()))
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("trace", "signal", 1, 50, "float32", "recipes"))

    def publish():
        outlet.wait_for_consumers(120)
        clock = pylsl.local_clock()
        for block in np.array_split(TRACE, 200):
            clock += len(block) / 50
            outlet.push_chunk(block[:, None].astype(np.float32), clock)
            time.sleep(0.1)

    threading.Thread(target=publish, daemon=True).start()
    (stream,) = pylsl.resolve_byprop("source_id", "recipes", timeout=10)
    return answer_in_python("Lab Streaming Layer", stream=stream), TRACE_RATE


def hdf5():
    np.save("trace.npy", TRACE)
    with started([sys.executable, "-c", HDF5_WRITER], stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        return answer_in_python("An HDF5 file in SWMR mode"), TRACE_RATE


def stand_in_daq():
    class Task:
        def register_every_n_samples_acquired_into_buffer_event(self, count, callback):
            self.blocks = iter(TRACE[: len(TRACE) // count * count].reshape(-1, count).tolist())
            self.thread = threading.Thread(
                target=lambda: [callback(0, 0, count, None) for _ in range(len(TRACE) // count)]
            )
            self.start = self.thread.start
            self.wait_until_done = lambda timeout: self.thread.join(None if timeout < 0 else timeout)

        def read(self, count):
            return next(self.blocks)

    return answer_in_python("A DAQ callback", task=Task()), 200 * TRACE_RATE


def sender_in_c():
    Path("sender.c").write_text(code("A sender in C", "c") + ACQUIRE_IN_C)
    subprocess.run([program("cc"), "sender.c", "-o", "sender", "-lzmq"], check=True)
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    watch = [endpoint if word.startswith("tcp:") else word for word in command("A sender in C")]
    with started(watch, stdout=subprocess.PIPE) as watcher:
        subprocess.run(["./sender", endpoint], input=(1000 * TRACE).astype("<i2").tobytes(), check=True)
        return json.loads(watcher.stdout.readlines()[-1])["answer"], TRACE_RATE


RECIPES = {
    "LAMMPS, a pushed bead": lammps,
    "PLUMED, a torsion": plumed,
    "OpenMM, a rotor under torque": lambda: openmm_rotor(0.5),
    "OpenMM, the torque off": lambda: openmm_rotor(0),
    "GillesPy2": gillespy,
    "Bluesky": bluesky,
    "Lab Streaming Layer": lab_streaming_layer,
    "HDF5 in SWMR mode": hdf5,
    "a stand-in for a DAQ": stand_in_daq,
    "a sender in C": sender_in_c,
}


def use_programs_in(folder):
    os.environ["PATH"] += f"{os.pathsep}{folder}/bin"
    os.environ |= {
        "CPATH": f"{folder}/include",
        "LIBRARY_PATH": f"{folder}/lib",
        "LD_RUN_PATH": f"{folder}/lib",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=Path, help="a conda environment with the programs and libraries")
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    if options.programs:
        use_programs_in(options.programs.resolve())
    failed = []
    table("recipe", "true rate", "verdict", "interval")
    for name in filter(re.compile(options.only).search, RECIPES):
        try:
            with tempfile.TemporaryDirectory() as folder, chdir(folder):
                answer, truth = RECIPES[name]()
        except ModuleNotFoundError as missing:
            row(name, "–", f"not run: {missing}", "–")
            continue
        low, high = (
            f"{limit:.3g}" if limit is not None else "no limit" for limit in (answer["low"], answer["high"])
        )
        row(name, f"{abs(truth):.3g}", answer["verdict"], f"{low} to {high}")
        if not covers(answer["low"], answer["high"], truth) or (answer["verdict"] == "driven") != bool(truth):
            failed.append(name)
    sys.exit(f"Wrong: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
