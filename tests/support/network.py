"""Watchers and plain sockets on loopback."""

import msgpack
import zmq

from streaming_ep_adapters import ZeroMQSource
from support import naive_edges
from support.processes import Driven

ANY_PORT = "tcp://127.0.0.1:*"


class Network:
    def __init__(self, stack):
        self.stack, self.context = stack, zmq.Context()
        stack.callback(self.context.destroy, 0)

    def watch(self, endpoint=ANY_PORT, options=None, **given):
        source = ZeroMQSource(endpoint, options, **{"socket": "pull", "bind": True, **given})
        self.stack.callback(source.close)
        return Driven(source)

    def socket(self, kind, run=None):
        socket = self.context.socket(kind)
        socket.sndhwm = 0
        self.stack.callback(socket.close, 0)
        if run:
            socket.connect(run.source.endpoint)
        return socket

    def receive(self, messages, pack=msgpack.packb, **given):
        run = self.watch(**given)
        sender = self.socket(zmq.PUSH, run)
        for content in messages:
            sender.send(content if isinstance(content, bytes) else pack(content))
        return run.until(lambda _: run.source._payloads.received == len(messages))


def edges(text):
    return naive_edges([list(run) for run in text.split()])


def numbered(*pairs):
    return [{"seq": seq, "states": list(labels)} for seq, labels in pairs]
