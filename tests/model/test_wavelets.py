"""Adding a wavelet, as CONTRIBUTING.md describes: what cannot work is refused with its cause."""

import os
import shutil
import subprocess
import sys

import pytest
from tests.support import ROOT

from sadwt.spec.wavelets import FilterPair, Wavelet


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        (Wavelet, {"steps": (-1 / 2, 1 / 8), "reversible": True}, "multiples of 1/4"),
        (Wavelet, {"steps": (-1 / 2, 1 / 4), "high": 0.5, "reversible": True}, "no scale factors"),
        (Wavelet, {"steps": (-1 / 2,)}, "pairs of steps"),
        (Wavelet, {"steps": (0.1,) * 6}, "at most 5 steps"),
        (FilterPair, {"analysis": (1,) * 13, "synthesis": (1, 2, 1)}, "at most 11 taps"),
        (FilterPair, {"analysis": (1, 2, 3), "synthesis": (1, 2, 1)}, "symmetric"),
        (FilterPair, {"analysis": (1, 1), "synthesis": (1, 2, 1)}, "both of odd length"),
    ],
)
def test_a_wavelet_that_the_model_would_compute_wrongly_is_refused(kind, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        kind(**arguments)


NEW_ENTRIES = {
    "LIFTED = {": '"1/3": Wavelet((-1 / 2, 0), reversible=True), "float": Wavelet((-1 / 2, 1 / 4)),',
    "FILTERED = {": '"2/6": FilterPair((-1, 1, 8, 8, 1, -1), (1, 1)),',
}
PROGRAM = """
import numpy as np
from sadwt import InputError, Settings, codec, wavedec2
from sadwt_hdl import CoreConfig

picture = np.arange(16, dtype=np.uint8).reshape(4, 4)
for attempt in [
    lambda: CoreConfig(settings=Settings(wavelet="1/3", levels=1)),
    lambda: CoreConfig(settings=Settings(wavelet="float")),
    lambda: wavedec2(picture, labels=picture % 3, wavelet="2/6"),
    lambda: codec.encode(picture, wavelet="1/3", lossless=True),
]:
    try:
        attempt()
        print("accepted")
    except InputError as error:
        print(error)
"""


def test_the_rules_for_a_new_wavelet_follow_from_its_data(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    source = shutil.copytree(ROOT / "model" / "sadwt", tmp_path / "sadwt", ignore=ignore) / "spec/wavelets.py"
    for table, entries in NEW_ENTRIES.items():
        source.write_text(source.read_text().replace(table, table + entries))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)
    assert printed.splitlines() == [
        "accepted",
        "only the model has the float wavelet: no core can be built for it",
        "2/6 needs a binary mask, or in_place: a coefficient would land on another region",
        "the wavelet of a coded file must be one of 5/3, 9/7, 9/3, 6/10, not '1/3'",
    ]
