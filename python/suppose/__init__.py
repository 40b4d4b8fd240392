"""What-if reasoning over rule bases: assume a condition in one place and see what follows.

>>> import suppose
>>> kb = suppose.parse("#open x. #open y. p :- x, not y.")
>>> kb.eval(set=["x", "-y"])["true"]
['p', 'x']
"""

from ._base import Derivation, KnowledgeBase, load, parse
from ._errors import Error, InputError, LimitError, SupposeWarning, UsageError
from ._native import __version__

__all__ = ["Derivation", "Error", "InputError", "KnowledgeBase", "LimitError", "SupposeWarning", "UsageError", "__version__", "load", "parse"]

# Tracebacks and pickles name the classes as users do.
for _class in (Derivation, Error, InputError, KnowledgeBase, LimitError, SupposeWarning, UsageError):
    _class.__module__ = __name__
