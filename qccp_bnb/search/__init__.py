"""Best-first branch-and-bound over arc fixings."""

import logging

logging.getLogger(__name__).addHandler(logging.NullHandler())  # a call prints nothing unless it is asked to
