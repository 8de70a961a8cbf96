"""Receives reports, and ends once the system is known to be driven.

streaming-ep watch run.csv --publish tcp://127.0.0.1:5556
python subscriber.py tcp://127.0.0.1:5556
"""

import sys

import msgpack
import zmq

with zmq.Context() as context, context.socket(zmq.SUB) as socket:
    socket.connect(sys.argv[1])
    socket.subscribe(b"report")
    verdict = "undecided"
    while verdict != "driven":
        report = msgpack.unpackb(socket.recv_multipart()[1])
        verdict = report["equilibrium"]["verdict"]
        print(report["jumps"], verdict, report["by_cycles"], flush=True)
