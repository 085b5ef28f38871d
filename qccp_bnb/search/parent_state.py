"""What a node bound hands to a node's children, while they wait."""

import pickle
import sys
from dataclasses import dataclass
from typing import Any

from qccp_bnb.errors import InputError


@dataclass(frozen=True, slots=True)
class ParentState:
    """It is kept pickled: so each child has a copy to change, its size is known, and it can go to a cluster."""

    pickled: bytes | None
    shared: object = None
    """The state itself, if it cannot be pickled."""

    @classmethod
    def of(cls, state: object) -> "ParentState":
        try:
            return cls(pickle.dumps(state, pickle.HIGHEST_PROTOCOL))
        except MemoryError:
            raise
        except Exception:  # pickling runs the user's code, which may raise anything
            return cls(None, state)

    def copy(self) -> Any:
        return self.shared if self.pickled is None else pickle.loads(self.pickled)

    @property
    def size(self) -> int:
        """In bytes. Siblings each count it, as either may be the last to wait."""
        return 100 + sys.getsizeof(self.pickled or self.shared)

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        """Only a cluster asks for this. Its pickler also takes lambdas, and the classes of a script."""
        if self.pickled:
            return ParentState, (self.pickled,)
        import cloudpickle

        try:
            return ParentState, (cloudpickle.dumps(self.shared),)
        except Exception as error:
            raise InputError(f"bound: on a cluster its state must be one that can be pickled: {error}") from error
