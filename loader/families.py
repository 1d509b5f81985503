"""The families of point sets, declared here and nowhere else."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .records import Provenance


class Family(NamedTuple):
    """A way of making point sets.

    With a ``function`` a family is made on request; else by ``builder.constructions.<name>``.
    """

    name: str
    sources: tuple[str, ...]  # keys of `references.REFERENCES`
    function: str | None = None  # in loader.constructions; it takes N, d and the options
    method: str = ""
    options: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()  # whose versions the provenance records


CENTRED = "centred-cbc"  # the method of the lattice that an unstored size gets
UNTIED = "untied-cbc"  # and of what it gets where that lattice has tied coordinates
FOLDED = "folded-cbc"  # and of the lattice for a mean, where a set is too large to polish
SHIFTED = "shifted-and-folded"  # and of what a seed gets
BALANCED = "shifted-and-balanced"  # and of what a seed gets by normal
SEEDED = (SHIFTED, BALANCED)
JOINED = "star-from-neighbours"  # of what an unstored size gets by star
NEAR_STAR = "near-lowest-star"  # of a set that gives up a little star for a better mean
ON_REQUEST = {by: f"{by}-on-request" for by in ("design", "normal")}  # and of what it gets by these
LATIN = ("centred", "mixture", "maximin", "maxpro")  # whose optimized sets are Latin hypercubes
LATIN_BY = ("centred", "maximin")  # those of them that `get` takes
IMPORTED = "imported"  # the one family that nothing here builds
MAX_STAR_WORK, MAX_OPTIMIZER_WORK = 2**27, 2**32  # N^2 d, for the builder's optimizer
MAX_LATIN_N, MAX_LATIN_D = 4096, 500  # a table of all pairs; products within a float's range

_SOBOL, _SCIPY = ("sobol1967", "joe2008"), ("scipy",)

FAMILIES = {
    family.name: family
    for family in (
        Family("mpmc", ("rusch2024",), libraries=("scipy", "numba", "torch", "torch_geometric")),
        Family("sobol", _SOBOL, "sequences.sobol", "first-n", libraries=_SCIPY),
        Family("fibonacci", ("rusch2024",), "sequences.fibonacci", "golden-ratio"),
        Family("subgroup", ("lyu2020",), "lattices.subgroup", "primitive-root"),
        Family("optimized", (), libraries=("scipy", "numba")),  # its sources go by the method
        Family("lattice", ("nuyens2006",), "lattices.cbc", "cbc", options=("weights",)),
        Family("halton", ("halton1960",), "sequences.halton", "first-n"),
        Family("hammersley", ("hammersley1960",), "sequences.hammersley", "prime-bases"),
        Family("lifted-sobol", _SOBOL, "sequences.lifted_sobol", "first-n", libraries=_SCIPY),
        Family("korobov", ("korobov1963",), "lattices.korobov", "max-separation", ("norm",)),
        Family("hua", ("hua1981",), "lattices.hua", "cyclotomic"),
        Family("silver-hammersley", ("kirk2023",), "sequences.silver_hammersley", "silver-ratio"),
        Family(IMPORTED, ()),  # each set has the credit that was given with it
    )
}


def optimized_for(by: str) -> str:
    """The method of a set that was optimized for a measure."""
    return "largest-maximin" if by == "maximin" else f"lowest-{by}"


def exceeded_limit(N: int, d: int, by: str) -> str | None:
    """The limit of the builder's optimizer that a size is beyond; None if there is none."""
    if N * N * d > (work := MAX_STAR_WORK if by == "star" else MAX_OPTIMIZER_WORK):
        return f"N^2 d may be {work:.1e}"
    if by in LATIN and (N > MAX_LATIN_N or d > MAX_LATIN_D):
        return f"N may be {MAX_LATIN_N}, and d {MAX_LATIN_D}"
    return None


def is_textbook(made: Provenance) -> bool:
    """Whether this is a classical family's own set, and not one moved off the origin."""
    family = FAMILIES.get(made.family)
    return family is not None and made.method == family.method


def is_spoiled_by_a_shift(made: Provenance, N: int, d: int) -> bool:
    """Whether a set was fitted to the faces of the cube, which a shift modulo 1 moves."""
    fitted = made.family in ("optimized", "mpmc") or made.method in (FOLDED, *SEEDED)
    return fitted and min(N, d) > 1


def revision(made: Provenance) -> int:
    """How often an imported set's credit had been corrected when this entry was added."""
    number = made.parameters.get("revision") if made.family == IMPORTED else None
    return number if isinstance(number, int) else 0
