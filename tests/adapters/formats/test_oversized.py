"""Small files that stand for huge tables are read, or refused, in little memory."""

import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

from support.processes import COMMAND, PATIENCE

ROWS = 200_000
STATES = pa.array(np.arange(ROWS) % 3)
# A child's peak memory starts from its parent's, so a small process in between does the measuring.
METER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stderr=subprocess.STDOUT).pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss // 1024)
"""


def repeated_rows(path):
    cell = (
        '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="900"/>'
    )
    rows = (
        "<table:table><table:table-row "
        f'table:number-rows-repeated="999999">{cell}</table:table-row></table:table>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:document-content>{rows}</office:document-content>")
    return "over the limit"


def long_note(path):
    note = pa.DictionaryArray.from_arrays(np.zeros(ROWS, np.int8), ["x" * 30_000])
    parquet.write_table(pa.table({"note": note, "state": STATES}), path, store_schema=False)
    return "199,999 jumps"


def many_columns(path):
    zeros = pa.array(np.zeros(ROWS))
    feather.write_feather(pa.table({f"c{k}": zeros for k in range(800)} | {"state": STATES}), path, "zstd")
    return "199,999 jumps"


def two_long_rows(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("state", (2, 10**7), "i1", compression="gzip")
    return "--rows"


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of peak memory differs")
@pytest.mark.parametrize("write", [repeated_rows, long_note, many_columns, two_long_rows])
def test_an_oversized_file(write, tmp_path):
    expected = write(tmp_path / "file")
    command = [sys.executable, "-c", METER, *COMMAND, "estimate", tmp_path / "file", "--column", "state"]
    output = subprocess.check_output(command, text=True, timeout=PATIENCE)
    status, mebibytes = map(int, output.split()[-2:])
    assert expected in output
    assert status in (0, 1) and mebibytes < 700
