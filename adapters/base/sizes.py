"""The bounds on what is read from outside. The core's own are in `streaming_ep.limits`."""

MIB = 1 << 20

MAX_ROW = MIB  # characters in one line of a table
MAX_SEQUENCE = 64 * MIB  # characters in one long line of labels, or one JSON document
MAX_MESSAGE = 8 * MIB  # bytes; a larger message is refused by name
MAX_FRAME = 32 * MIB  # bytes; ZeroMQ drops the connection before it has received a larger one
MAX_NESTING = 32  # levels in a message or a JSON file
MAX_LANES = 1_000  # interleaved trajectories that a growing file may have open at once
MAX_UNPACKED = (
    1024 * MIB
)  # bytes that a binary file may unpack to, unless that is under MAX_PACKING times its size
MAX_PACKING = 100
MAX_QUOTED_LINES = 100  # in one cell of a table
