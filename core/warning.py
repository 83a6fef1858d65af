"""Tells the user of a fault that the work has survived."""

import warnings


class CellwrightWarning(UserWarning):
    pass


def warn(text: str) -> None:
    try:
        warnings.warn(text, CellwrightWarning, stacklevel=2)
    except CellwrightWarning as warning:  # Where warnings are errors, this one would cost the result that it is about.
        warnings.showwarning(warning, CellwrightWarning, __file__, 0)
