"""A sender that needs only pyzmq and msgpack.

streaming-ep watch tcp://127.0.0.1:5555 --socket pull --bind
python plain_sender.py tcp://127.0.0.1:5555
"""

import random
import sys

import msgpack
import zmq

with zmq.Context() as context, context.socket(zmq.PUSH) as socket:
    socket.connect(sys.argv[1])
    state = 0
    for seq in range(5000):
        socket.send(msgpack.packb({"state": state, "t": 0.1 * seq, "seq": seq}))
        state = (state + random.choice([1, 1, -1])) % 3
