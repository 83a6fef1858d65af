"""The Shop: one schema, its readers and writers, generators and bundled examples."""

from .design_tables import read_tables
from .errors import ShopError
from .files import atomic_write
from .generating import generate, template
from .reading import examples, read
from .shop import Shop
from .workbooks import write_workbook
from .writing import write

__all__ = [
    "Shop",
    "ShopError",
    "atomic_write",
    "examples",
    "generate",
    "read",
    "read_tables",
    "template",
    "write",
    "write_workbook",
]
