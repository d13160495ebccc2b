"""The model-only transforms through `sadwt transform` and `sadwt inverse`."""

import numpy as np
import pytest
from PIL import Image

from sadwt import files, wavedec2
from sadwt.extensions.phases import best_for_budget

TRANSFORM = ("transform", "image.png", "--mask", "mask.png", "-o", "out.npz", "--levels", 2)
PARTITION = np.indices((21, 26)).sum(axis=0).astype(np.uint8) // 16


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--wavelet 9/3 --singles mpeg4", {"wavelet": "9/3", "singles": "mpeg4"}),
        ("--wavelet 6/10 --boundary blended", {"wavelet": "6/10", "boundary": "blended"}),
        (
            "--wavelet 6/10 --boundary optimised --in-place",
            {"wavelet": "6/10", "boundary": "optimised", "in_place": True},
        ),
        ("--phases auto", {"phases": "auto"}),
        ("--directions blocks", {"directions": "blocks"}),
        ("--directions auto", {"directions": "auto"}),
        ("--partition parts.png --cross-borders", {"partition": PARTITION, "cross_borders": True}),
    ],
)
def test_flags_reach_the_model_and_the_picture_comes_back(cli, scene, flags, keywords):
    Image.fromarray(PARTITION).save("parts.png")
    assert cli(*TRANSFORM, *flags.split(), "--preview", "view.png").status == 0
    stored, expected = files.load("out.npz"), wavedec2(scene.pixels, scene.mask, levels=2, **keywords)
    assert stored.settings == expected.settings
    np.testing.assert_array_equal(stored.mallat(), expected.mallat())
    assert cli("inverse", "out.npz", "-o", "back.png").status == 0
    np.testing.assert_array_equal(Image.open("back.png"), scene.pixels * scene.mask)


def test_the_phases_found_for_a_budget_are_printed_as_the_flag_takes_them(cli, scene):
    plain = wavedec2(scene.pixels, scene.mask, levels=2)
    phases = best_for_budget(scene.pixels, plain.labels, plain.settings, 2 * scene.mask.sum()).phases
    text = cli(*TRANSFORM, "--phase-bpp", 2).out
    assert files.load("out.npz").settings.phases == phases
    printed = text.partition("phases: ")[2].split()[0]
    assert cli(*TRANSFORM, "--phases", printed, "--json").json["settings"]["phases"] == list(
        map(list, phases)
    )
