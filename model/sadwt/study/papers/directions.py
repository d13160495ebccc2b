"""Lin and Su: the shape-direction-adaptive transform against the shape-adaptive and the block-based one."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from ... import codec
from ...support.arrays import Array
from ...support.errors import InputError
from ..rd.points import encode, psnr
from ..reports.findings import Row
from ..runner import Runner
from ..subject import Subject
from .claims import CLEAR_DB, Claim, Condition, Observation, Outcome, like_the_papers
from .figures import gains, savings
from .material import Material, suitable
from .report import value_table
from .stand_ins import BARBARA, GRAIN, MOSAIC, stand_ins

# The paper's names: SA is shape-adaptive, DA direction-adaptive, and SDA both.
HEADINGS = {"sa": "SA", "da": "block DA", "sda": "SDA", "parts": "SDA, given parts", "auto": "SDA, automatic"}
RATES = (1.0, 2.0, 3.0)  # for the objects that stand in for none of the paper's
# Each variant's `directions` setting.
DIRECTIONS = {"sa": None, "da": "blocks", "sda": "segments", "parts": "segments", "auto": "auto"}
_METHOD = "5/3, four levels, rows first, SPECK. Shapes are free, and so are all partitions but the automatic."
_MISSING = "Objects like Lin and Su's need barbara, brodatz_d11, brodatz_d15 and brodatz_d68 in classic/."


class _Results(NamedTuple):
    """The paper's results for one object: by variant, the PSNR at each rate, and Table 1's lossless bits."""

    table: str
    rates: tuple[float, ...]
    psnr: dict[str, tuple[float, ...]]
    bits: dict[str, int]


# By the name of the stand-in.
_PAPER = {
    GRAIN: _Results(
        "table 2",
        rates=(1.0, 2.15, 3.22),
        psnr={"sda": (36.82, 42.75, 48.30), "sa": (31.06, 36.87, 42.54)},
        bits={"sda": 123_341, "sa": 158_530},
    ),
    BARBARA: _Results(
        "table 3",
        rates=(1.0, 1.46, 2.91),
        psnr={"sda": (28.05, 28.88, 39.45), "parts": (28.11, 29.02, 39.45), "sa": (27.52, 28.73, 39.30)},
        bits={"sda": 244_729, "parts": 243_002, "sa": 245_330},
    ),
    MOSAIC: _Results(
        "table 4",
        rates=(1.0, 1.64, 3.28, 4.92),
        psnr={
            "parts": (22.41, 22.91, 33.29, 43.02),
            "sa": (18.10, 22.58, 31.79, 40.55),
            "da": (17.53, 22.29, 27.85, 38.01),
        },
        bits={"parts": 67_726, "sa": 71_556, "da": 77_209},
    ),
}
# Every pair of methods that section 3 ranks: the claim, the stand-in, the better variant and the worse.
_COMPARISONS = (
    ("one direction beats SA on one texture", GRAIN, "sda", "sa"),
    ("one direction beats SA on Barbara", BARBARA, "sda", "sa"),
    ("two parts beat SA on Barbara", BARBARA, "parts", "sa"),
    ("two parts beat one direction on Barbara", BARBARA, "parts", "sda"),
    ("five parts beat SA on five textures", MOSAIC, "parts", "sa"),
    ("five parts beat block DA on them", MOSAIC, "parts", "da"),
    ("SA beats block DA on them", MOSAIC, "sa", "da"),
)


def _rates(name: str) -> tuple[float, ...]:
    """A stand-in is coded at the rates of the paper's table."""
    return _PAPER[name].rates if name in _PAPER else RATES


def _measure(subject: Subject, variant: str, partition: Array | None) -> Row:
    """The lossless bits and the PSNR at each rate.

    As in the paper, shapes, given parts and block DA's partition are free. The automatic partition, which
    the paper does not have, is paid for.
    """
    coding: dict[str, Any] = {"wavelet": "5/3", "levels": 4, "order": "rows", "coder": "speck"}
    coding |= {"directions": DIRECTIONS[variant], "partition": partition}
    source = subject
    if variant == "da":  # block DA has no shapes: it codes a blank background too, as a second segment
        source = replace(subject, pixels=subject.pixels * subject.labels, labels=1 + subject.labels)
    coded = encode(source, lossless=True, **coding)
    free_bytes = coded.shape_bytes + (0 if variant == "auto" else coded.side_bytes)
    row: Row = {"bits": 8 * (len(coded.data) - free_bytes), "psnr": []}
    for rate in _rates(subject.name):
        prefix = coded.data[: free_bytes + int(rate * subject.area / 8)]
        try:
            row["psnr"].append(psnr(subject, codec.decode(prefix).pixels))
        except InputError:  # a tiny object's prefix ends within the header
            row["psnr"].append(None)
    return row


def _only(names: Collection[str], rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["image"] in names]


def _ordinary(rows: list[Row]) -> list[Row]:
    """The rows that are not a stand-in's."""
    return [row for row in rows if row["image"] not in _PAPER]


def judge(lossy: list[Row], lossless: list[Row], names: Collection[str]) -> Iterator[Claim]:
    """The paper's claims, given the rows of both tables and the `names` of the suitable objects.

    The paper makes each comparison on one object, so its stand-in alone decides it.
    """
    for claim, image, better, base in _COMPARISONS:
        paper = _PAPER[image]
        gain = fmean(paper.psnr[better]) - fmean(paper.psnr[base])
        condition = like_the_papers("mean gain", "dB", gains(_only([image], lossy), better, base), gain)
        yield Claim(claim, paper.table, f"{gain:.2f} dB on average", [condition], [image], fewest=1)

        saving = 100 * (1 - paper.bits[better] / paper.bits[base])
        condition = like_the_papers(
            "bits saved", "%", savings(_only([image], lossless), better, base), saving
        )
        yield Claim(
            f"{claim}, lossless", "table 1", f"{saving:.2f}% fewer bits", [condition], [image], fewest=1
        )

    level = Condition("mean gain", "dB", gains(_ordinary(lossy), "sda", "sa"), low=-CLEAR_DB, high=CLEAR_DB)
    yield Claim("one direction equals SA on ordinary objects", "section 3", "almost the same", [level], names)


def _observations(lossy: list[Row], lossless: list[Row]) -> Iterator[Observation]:
    """The automatic partition is this project's own."""
    for where, psnrs, bits in (
        ("Barbara", _only([BARBARA], lossy), _only([BARBARA], lossless)),
        ("the objects", _ordinary(lossy), _ordinary(lossless)),
    ):
        yield Observation(f"gain of automatic parts over SA on {where}", "dB", gains(psnrs, "auto", "sa"))
        yield Observation(f"lossless bits that they save on {where}", "%", savings(bits, "auto", "sa"))


def run(material: Material, runner: Runner) -> Outcome:
    """Code the stand-ins and the objects with each variant."""
    made = list(stand_ins(material.classics))
    # An object that happens to have a stand-in's name must not be taken for it.
    photographs = [
        replace(s, name=f"objects/{s.name}") if s.name in _PAPER else s for s in material.photographs
    ]
    cases: list[tuple[Subject, str, Array | None]] = []
    for subject, partition in made + [(photograph, None) for photograph in photographs]:
        for variant in HEADINGS:
            if variant != "parts":
                cases.append((subject, variant, None))
            elif partition is not None:
                cases.append((subject, variant, partition))

    by_image: dict[str, dict[str, Row]] = {}
    for (subject, variant, _), row in zip(cases, runner.map(_measure, cases, "SPECK"), strict=True):
        by_image.setdefault(subject.name, {})[variant] = row
    lossless: list[Row] = []
    lossy: list[Row] = []
    for name, by_variant in by_image.items():
        bits = {variant: row["bits"] for variant, row in by_variant.items()}
        lossless.append({"image": name, **bits})
        for index, rate in enumerate(_rates(name)):
            psnrs = {variant: row["psnr"][index] for variant, row in by_variant.items()}
            lossy.append({"image": name, "bpp": rate, **psnrs})

    return Outcome(
        list(judge(lossy, lossless, suitable(photographs))),
        list(_observations(lossy, lossless)),
        [
            value_table("directions", "Directions: PSNR", HEADINGS, lossy, ".2f", _METHOD),
            value_table("directions_lossless", "Directions: lossless bits", HEADINGS, lossless, ",", _METHOD),
        ],
        [_MISSING] if len(made) < len(_PAPER) else [],
    )
