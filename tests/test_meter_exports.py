"""Each export of one known load is read truly or refused, and the advice of a refusal leads to the truth."""

import os
import re
from datetime import timedelta

import numpy as np
import pytest
from meter_exports import Export

import tescosim as ts
from tescosim.studies.common.meters import read_meter

SEEDS = range(int(os.environ.get("TESCOSIM_EXPORTS", 150)))


def advice_in(message, export):
    """A value that is offered is taken as it stands. Only a question is answered from what the user knows."""
    if not (offer := re.search(r'--read "(\w+)=([^"]*)"', message)):
        return None
    key, value = offer.groups()
    return {key: export.answers[key] if value == "..." or key in ("dates", "decimal") else value}


def read_as_advised(path, export):
    options = {}
    while True:
        try:
            meter = read_meter(path, options)
        except ts.InputError as error:
            if not (advice := advice_in(str(error), export)):
                return error, options
        else:
            if not (advice := advice_in(" ".join(each for each in meter.warnings if "are UTC" in each), export)):
                return meter, options
        assert not advice.keys() & options.keys(), f"{advice} is advised again"
        options |= advice


@pytest.mark.parametrize("seed", SEEDS)
def test_a_known_load_in_any_mix_of_forms(seed, tmp_path):
    export = Export(seed)
    (path := tmp_path / "meter.csv").write_text(export.text(), encoding="utf-8")
    meter, options = read_as_advised(path, export)
    if export.fault == "long gap":
        assert isinstance(meter, ts.InputError) and "too long to be guessed" in str(meter), export
        return
    assert not isinstance(meter, ts.InputError), (meter, export)
    first = export.steps[0].start
    assert meter.start == first.astimezone(export.zone).replace(tzinfo=None), export
    ends = [(step.end - first) / timedelta(seconds=1) for step in export.steps]
    assert meter.edges.tolist() == [0, *ends], export
    assert meter.power == pytest.approx([1000 * step.kW for step in export.steps]), export
    assert ("gaps" in options) == (export.fault in ("short gap", "flag")), export
    told = {"repeat": "repeated row", "short gap": "are filled", "flag": "flagged as bad"}.get(export.fault)
    assert not told or any(told in warning for warning in meter.warnings), export
    # From breakfast on, each row is on the site's own clock.
    local = [step.start.astimezone(export.zone) for step in export.steps]
    shifts = np.array([(each.utcoffset() - local[0].utcoffset()).total_seconds() for each in local])
    assert not (meter.clock_shifts - shifts)[[each.hour > 5 for each in local]].any(), export
