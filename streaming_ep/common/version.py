"""The release's number, which the package's metadata and every report take from here."""

__version__ = "0.4.0"
