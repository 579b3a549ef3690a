"""Pictures of Weir's snapshots and probe files."""
from typing import Any

import numpy.typing

Array = numpy.typing.NDArray[Any]


class Fault(Exception):
    """A mistake in the command or in a file. The message says what to do."""
