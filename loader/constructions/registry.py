"""Each classical family with its method and source, and the set that an unstored size gets."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from loader.choice import CENTRED
from loader.constructions import lattices, sequences
from loader.constructions.rank1 import Body
from loader.records import Provenance
from loader.software import versions


class Construction(NamedTuple):
    family: str
    method: str
    build: Callable[..., Body]  # takes N, d and the parameters
    citation: str
    libraries: tuple[str, ...] = ()

    def provenance(self, **parameters: Any) -> Provenance:
        """Of an unstored set, whose hash `PointSet` fills in when asked."""
        software = versions(*self.libraries)
        return Provenance(
            self.family,
            self.method,
            parameters,
            None,
            None,
            self.citation,
            software,
            None,
            "",
            False,
        )


_SOBOL = "I. M. Sobol' (1967); direction numbers of S. Joe and F. Y. Kuo (2008), through SciPy"
_CBC = (
    "D. Nuyens and R. Cools (2006), Fast algorithms for component-by-component construction of "
    "rank-1 lattice rules in shift-invariant reproducing kernel Hilbert spaces, Math. Comp. 75"
)
_SUBGROUP = (
    "Y. Lyu, Y. Yuan and I. W. Tsang (2020), Subgroup-based rank-1 lattice quasi-Monte Carlo, "
    "arXiv:2011.06446"
)

DEFAULT = Construction("lattice", CENTRED, lattices.centred_cbc, _CBC)
CLASSICAL = {
    construction.family: construction
    for construction in (
        Construction("sobol", "first-n", sequences.sobol, _SOBOL, ("scipy",)),
        Construction("lifted-sobol", "first-n", sequences.lifted_sobol, _SOBOL, ("scipy",)),
        Construction("halton", "first-n", sequences.halton, "J. H. Halton (1960)"),
        Construction("hammersley", "prime-bases", sequences.hammersley, "J. M. Hammersley (1960)"),
        Construction("fibonacci", "golden-ratio", sequences.fibonacci, "As in arXiv:2405.15059"),
        Construction("lattice", "cbc", lattices.cbc, _CBC),
        Construction("subgroup", "primitive-root", lattices.subgroup, _SUBGROUP),
        Construction("korobov", "max-separation", lattices.korobov, "N. M. Korobov (1963)"),
        Construction("hua", "cyclotomic", lattices.hua, "L. K. Hua and Y. Wang (1981)"),
    )
}


def for_unstored(N: int, d: int, by: str | None) -> Construction:
    """The default set, unless a subgroup lattice exists and is better separated."""
    if by != "separation" or not lattices.has_subgroup(N, d):
        return DEFAULT
    wider = lattices.subgroup(N, d).separation() > lattices.cbc(N, d).separation()
    return CLASSICAL["subgroup"] if wider else DEFAULT
