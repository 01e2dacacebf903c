"""Failures that a user can act on. Each message names the place, the cause and the cure."""


class AirhaulError(Exception):
    """A failure outside the input, such as a full disk or a cluster that does not answer."""

    exit_status = 1


class InputError(AirhaulError):
    """Bad input or usage. The message has one line for each problem."""

    exit_status = 2


class InfeasibleError(AirhaulError):
    """Demand that cannot be carried, where there is no result to say so."""

    exit_status = 3
