"""Every figure of some fifty reports stays as it was frozen. Later releases may only add fields."""

import json

import pytest

from support import DATA
from support.frozen import CASES, FROZEN, figures, report_of

REPORTS = {row["case"]: row["report"] for row in map(json.loads, FROZEN.read_text().splitlines())}


def differences(frozen, found, place="report"):
    if isinstance(frozen, dict) and isinstance(found, dict):
        for key, value in frozen.items():
            yield from differences(value, found.get(key, "absent"), f"{place}.{key}")
    elif isinstance(frozen, list) and isinstance(found, list) and len(frozen) == len(found):
        for index, pair in enumerate(zip(frozen, found, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif found != (pytest.approx(frozen, rel=1e-6, abs=1e-12) if isinstance(frozen, float) else frozen):
        yield f"{place} was {frozen} and is {found}"


@pytest.mark.parametrize("case", CASES)
def test_the_report_is_the_frozen_one(case, tmp_path):
    if not case.startswith("simulate") and not DATA.is_dir():
        pytest.skip("the shared files are not beside the checkout")
    assert list(differences(REPORTS[case], figures(report_of(case, tmp_path)))) == []
