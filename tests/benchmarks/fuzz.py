"""Coverage-guided fuzzing of the parsers. Anything but a result or an InputError is a failure.

From the tests folder, with atheris installed: python -m benchmarks.fuzz -max_total_time=120
"""

import json
import sys

import msgpack


def _options():
    from streaming_ep_adapters import ReadOptions

    return [
        ReadOptions(),
        ReadOptions(rows=True),
        ReadOptions(time_column=1),
        ReadOptions(column="state", dwell_column=2),
        ReadOptions(trajectory_column=1, header=True),
        ReadOptions(columns=True),
        ReadOptions(letters=True),
        ReadOptions(column=3, time_column=1, end_column=2),
        ReadOptions(column=1, to_column=2, trajectory_column=3),
    ]


def _intake():
    from streaming_ep import EntropyProduction
    from streaming_ep_adapters.base.events import Notes
    from streaming_ep_adapters.runs.intake import Intake

    return Intake(EntropyProduction(), strict=False, survives_floods=True), Notes()


def _finite(intake, notes):
    report = intake.annotated(intake.estimator.report(), notes).to_dict()
    msgpack.packb(report)
    return json.loads(json.dumps(report, allow_nan=False))


def read_text(data, options, size, live=False):
    """The report, or the error's text. A live reader goes through a checkpoint after each piece."""
    from streaming_ep import InputError
    from streaming_ep_adapters.base.context import Context
    from streaming_ep_adapters.base.options import ResolvedOptions
    from streaming_ep_adapters.reading.streams import TextStream

    intake, notes = _intake()
    reader = TextStream(Context("file", ResolvedOptions.of(options), notes, live))
    try:
        for start in range(0, len(data), size):
            for event in reader.feed(data[start : start + size]) + (reader.settle() if live else []):
                intake.take(event)
            if not live:
                continue
            state, reader = (
                msgpack.packb(reader.state()),
                TextStream(Context("file", ResolvedOptions.of(options), notes, live)),
            )
            reader.restore(msgpack.unpackb(state))
        for event in reader.finish(complete=True):
            intake.take(event)
    except InputError as error:
        return str(error)
    return _finite(intake, notes)


def read_message(payloads, wire, shortcuts=True):
    from streaming_ep_adapters.base.options import ResolvedOptions
    from streaming_ep_adapters.wire.messages import MessageReader
    from streaming_ep_adapters.wire.payloads import PayloadReader

    intake, notes = _intake()
    reader = MessageReader("message", ResolvedOptions(), notes)
    decoder = PayloadReader(reader, wire, notes)
    if not shortcuts:
        decoder._took_run = decoder._with_keyed_labels = lambda *_: None
    decoder.take(payloads, "connection")
    for event in reader.drain():
        intake.take(event)
    msgpack.packb(reader.senders.state())
    return _finite(intake, notes)


def fuzz_one(data):
    choice, rest = data[0] if data else 0, data[1:]
    if choice % 16 < 13:
        read_text(
            rest, OPTIONS[choice % 16 % len(OPTIONS)], 16 if choice & 16 else 4096, live=bool(choice & 16)
        )
    else:
        read_message(rest.split(b"\xc1"), ("msgpack", "json", "text")[choice % 16 - 13])


if __name__ == "__main__":
    import atheris

    for compiled in (
        "streaming_ep.estimator",
        "streaming_ep_adapters.formats.packing",
        "streaming_ep_adapters.formats.text.cell_scan",
    ):
        __import__(compiled)  # numba cannot compile instrumented code
    with atheris.instrument_imports(include=["streaming_ep_adapters"]):
        OPTIONS = _options()
        for module in ("wire.message_lines", "wire.payloads", "runs.intake"):
            __import__(f"streaming_ep_adapters.{module}")
    atheris.Setup(sys.argv, fuzz_one)
    atheris.Fuzz()
OPTIONS = _options()
