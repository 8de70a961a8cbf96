"""streaming-ep keygen"""

import os
from pathlib import Path

import click

from streaming_ep.common.errors import InputError

from .grouping import GroupedHelp


@click.command(
    cls=GroupedHelp,
    short_help="Make a CURVE key pair, for ZeroMQ across a network.",
    examples=["watcher", "rig"],
)
@click.argument("name", type=click.Path(path_type=Path))
def keygen(name: Path) -> None:
    """Write NAME.key, which is public, and NAME.key_secret. Make one pair for each program.

    \b
    Watcher:  streaming-ep watch ENDPOINT --key watcher.key_secret --allow rig.key
    Sender:   Sender(ENDPOINT, key="rig.key_secret", server_key="watcher.key")
    """
    from zmq.auth import create_certificates

    for suffix in (".key", ".key_secret"):
        if os.path.exists(f"{name}{suffix}"):
            raise InputError(f"{name}{suffix} exists already.")
    before = os.umask(0o077)
    try:
        public, secret = create_certificates(name.parent, name.name)
    finally:
        os.umask(before)
    click.echo(f"Share {public}. Keep {secret} private.")
