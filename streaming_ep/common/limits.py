"""The bounds that keep memory finite whatever the stream holds."""

MAX_STATES = 50_000
MAX_FRACTIONAL_STATES = 256  # more distinct non-integer numbers than this are a signal, not labels
MAX_LABEL_LENGTH = 256
MAX_EDGES = 262_144
MAX_SOURCES = 1_024  # trajectories open at once
CYCLE_BUDGET = 250_000  # the summed length of all stored cycles
MAX_AUTOMATIC_BASIS = 5_000  # the search for a basis holds a square matrix of this side

# Times beyond these could overflow a rate or its variance.
MAX_TIME = 1e100
MIN_TIME = 1e-100

MAX_FRAME_STATES = 100  # the estimate by frames takes the logarithm of square matrices of this side
MAX_RESPONSE = 1_000  # frames
MAX_BOUND_EDGES = 256  # the bounds on hidden dissipation keep their tables for every block
MAX_WORDS = 16_384  # distinct short sequences of states and dwell times


MAX_BINS = 1_000  # of one column of a signal
MAX_CHANNELS = 8  # columns of a signal
MAX_LEVELS = 8
MAX_CONDITIONS = 64
MAX_MOLECULE = 65_536  # samples of one molecule that are held until it ends
