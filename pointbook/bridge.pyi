"""All that `pointbook` takes from `loader`. bridge.py reads this list, and so do type checkers."""

from types import ModuleType

from loader.arguments import Array as Array
from loader.arguments import Floats as Floats
from loader.arguments import Integers as Integers
from loader.arguments import Seed as Seed
from loader.arguments import as_array as as_array
from loader.arguments import box as box
from loader.arguments import check_size as check_size
from loader.arguments import coordinate_weights as coordinate_weights
from loader.arguments import one_of as one_of
from loader.arguments import random_generator as random_generator
from loader.arguments import spawnable as spawnable
from loader.arguments import whole_number as whole_number
from loader.certificate import BY as BY
from loader.choosing import advice as advice
from loader.choosing import comparison as comparison
from loader.choosing.catalog import Catalog as Catalog
from loader.choosing.catalog import contents_of as contents_of
from loader.choosing.catalog import default_catalog as default_catalog
from loader.choosing.catalog import rules_of as rules_of
from loader.choosing.catalog import with_measure as with_measure
from loader.choosing.choice import smallest_reaching as smallest_reaching
from loader.constructions import descent as descent
from loader.constructions import flaws as flaws
from loader.constructions import gaussian as gaussian
from loader.constructions import lbfgs as lbfgs
from loader.constructions import normal as normal
from loader.constructions import randomize as randomize
from loader.constructions.crowding import crowding as crowding
from loader.constructions.descent import BOLD as BOLD
from loader.constructions.gaussian import correlation_root as correlation_root
from loader.constructions.hadamard import hadamard as hadamard
from loader.constructions.hadamard import has_hadamard as has_hadamard
from loader.constructions.lattices import cbc as cbc
from loader.constructions.primes import is_prime as is_prime
from loader.constructions.randomize import EDGE as EDGE
from loader.constructions.randomize import shift as shift
from loader.constructions.rank1 import BLOCK_VALUES as BLOCK_VALUES
from loader.constructions.rank1 import Body as Body
from loader.constructions.rank1 import Lattice as Lattice
from loader.constructions.rank1 import periodic_kernel as periodic_kernel
from loader.constructions.rank1 import periodic_weight as periodic_weight
from loader.constructions.rank1 import row_blocks as row_blocks
from loader.errors import CatalogError as CatalogError
from loader.families import FAMILIES as FAMILIES
from loader.families import ON_REQUEST as ON_REQUEST
from loader.families import optimized_for as optimized_for
from loader.measures import pairs as pairs
from loader.measures.normal import PAIR_WEIGHT as PAIR_WEIGHT
from loader.measures.normal import PAIRED as PAIRED
from loader.measures.normal import PAIRED_WEIGHTS as PAIRED_WEIGHTS
from loader.measures.normal import features as features
from loader.measures.smooth import Kernel as Kernel
from loader.measures.smooth import smooth_weights as smooth_weights
from loader.pointset import PointSet as PointSet
from loader.pointset import body_of as body_of
from loader.pointset import into_box as into_box
from loader.records import as_json as as_json
from loader.software import VERSION as VERSION
from loader.software import public as public
from loader.software import public_function as public_function
from loader.store.atomic import replacing as replacing
from loader.store.manifest import MANIFEST_NAME as MANIFEST_NAME

library: ModuleType
