"""Labels over ZeroMQ: the payloads, their numbering, security, and the sending side."""
