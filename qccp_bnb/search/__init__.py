"""The one search: the solver protocol, its driver, and the two solvers. docs/search.md describes it."""

import logging

logging.getLogger(__name__).addHandler(logging.NullHandler())  # a call prints nothing unless it is asked to
