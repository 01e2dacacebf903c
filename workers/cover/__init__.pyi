from .bound import CoverBound as CoverBound
from .completion import Completion as Completion
from .rows import Rows as Rows
