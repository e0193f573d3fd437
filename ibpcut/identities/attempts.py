"""Running the kernel: what to do when a random choice was special, or the seeds do not suffice."""

from collections.abc import Callable
from typing import TypeVar

from ibpcut.errors import ComputationError
from ibpcut.kernel import Irreducible, TooLarge

_Result = TypeVar("_Result")

ATTEMPTS = 5


def until_lucky(what: str, work: Callable[[int], _Result], attempts: int = ATTEMPTS) -> _Result:
    """Calls work(0), work(1) ... until no pivot or denominator vanishes by accident."""
    for attempt in range(attempts):
        try:
            return work(attempt)
        except ZeroDivisionError as error:
            cause = str(error)
        except (Irreducible, TooLarge) as error:
            raise ComputationError(
                f"{what}: the seeds cannot be widened enough: {error}\n"
                "Ask for smaller indices. If the external Gram determinant is zero, the identities may leave "
                "infinitely many integrals: keep the kinematics general."
            ) from None
    raise ComputationError(
        f"{what}: {attempts} random points all failed: {cause}\nPlease report this family as a bug."
    )
