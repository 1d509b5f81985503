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
    citation: str
    function: str | None = None  # in loader.constructions; it takes N, d and the options
    method: str = ""
    options: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()  # whose versions the provenance records


CENTRED = "centred-cbc"  # the method of the lattice that an unstored size gets
UNTIED = "untied-cbc"  # and of what it gets where that lattice has tied coordinates
FOLDED = "folded-cbc"  # and of the lattice for a mean, where a set is too large to polish
JOINED = "star-from-neighbours"  # and of what it gets by star
NEAR_STAR = "near-lowest-star"  # of a set that gives up a little star for a better mean
ON_REQUEST = {by: f"{by}-on-request" for by in ("design", "normal")}  # and of what it gets by these
IMPORTED = "imported"  # the one family that nothing here builds

_SOBOL = "I. M. Sobol' (1967); direction numbers of S. Joe and F. Y. Kuo (2008), through SciPy"

FAMILIES = {
    family.name: family
    for family in (
        Family(
            "mpmc",
            "T. K. Rusch, N. Kirk, M. M. Bronstein, C. Lemieux and D. Rus (2024), Message-Passing "
            "Monte Carlo: Generating low-discrepancy point sets via Graph Neural Networks, "
            "arXiv:2405.15059",
            libraries=("scipy", "numba", "torch", "torch_geometric"),
        ),
        Family("sobol", _SOBOL, "sequences.sobol", "first-n", libraries=("scipy",)),
        Family("fibonacci", "As in arXiv:2405.15059", "sequences.fibonacci", "golden-ratio"),
        Family(
            "subgroup",
            "Y. Lyu, Y. Yuan and I. W. Tsang (2020), Subgroup-based rank-1 lattice quasi-Monte "
            "Carlo, arXiv:2011.06446",
            "lattices.subgroup",
            "primitive-root",
        ),
        Family(
            "optimized",
            "Pointbook's optimizers; planar placement after Clement, Doerr, Klamroth and Paquete, "
            "arXiv:2407.11533",
            libraries=("scipy", "numba"),
        ),
        Family(
            "lattice",
            "D. Nuyens and R. Cools (2006), Fast algorithms for component-by-component "
            "construction of rank-1 lattice rules in shift-invariant reproducing kernel Hilbert "
            "spaces, Math. Comp. 75",
            "lattices.cbc",
            "cbc",
            options=("weights",),
        ),
        Family("halton", "J. H. Halton (1960)", "sequences.halton", "first-n"),
        Family("hammersley", "J. M. Hammersley (1960)", "sequences.hammersley", "prime-bases"),
        Family("lifted-sobol", _SOBOL, "sequences.lifted_sobol", "first-n", libraries=("scipy",)),
        Family("korobov", "N. M. Korobov (1963)", "lattices.korobov", "max-separation", ("norm",)),
        Family("hua", "L. K. Hua and Y. Wang (1981)", "lattices.hua", "cyclotomic"),
        Family(
            "silver-hammersley",
            "N. Kirk, C. Lemieux and J. Wiart (2023), as used in arXiv:2405.15059",
            "sequences.silver_hammersley",
            "silver-ratio",
        ),
        Family(IMPORTED, "The credit that was given with the points"),
    )
}


def optimized_for(by: str) -> str:
    """The method of a set that was optimized for a measure."""
    return "largest-maximin" if by == "maximin" else f"lowest-{by}"


def is_textbook(made: Provenance) -> bool:
    """Whether this is a classical family's own set, and not one moved off the origin."""
    family = FAMILIES.get(made.family)
    return family is not None and made.method == family.method


def revision(made: Provenance) -> int:
    """How often an imported set's credit had been corrected when this entry was added."""
    number = made.parameters.get("revision") if made.family == IMPORTED else None
    return number if isinstance(number, int) else 0
