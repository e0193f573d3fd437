"""The two ways in which ibpcut declines to give a result."""


class IbpcutError(Exception):
    """A failure whose message is complete: the place, the cause and the remedy."""

    exit_status = 1


class InputError(IbpcutError):
    """What the user gave cannot be used."""

    exit_status = 2


class ComputationError(IbpcutError):
    """A check failed, or the work could not be finished."""
