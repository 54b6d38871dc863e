"""Step 3: a file's grids, however they are laid out, to rows of values."""

from lifetest.importing.account import Reading
from lifetest.importing.cells import read_cells
from lifetest.importing.grid import Choices, Progress
from lifetest.importing.rows import read_rows
from lifetest.importing.source import Source


def read_file(source: Source, choices: Choices | None = None, progress: Progress | None = None) -> Reading:
    """Raise Refused only for a file that cannot be opened. Anything else is in the Reading."""
    return Reading([], [], read_rows(read_cells(source)))
