"""Every refusal that the toolkit makes, and its warnings."""


class TasepError(Exception):
    """A request was refused.

    The message names the cause and what would work. Every other public error is a kind of this one.
    """


class ModelError(TasepError, ValueError):
    """A parameter, option or file does not describe a valid model or request.

    It is also a ``ValueError``.
    """


class NoUniqueSteadyStateError(TasepError):
    """The long run depends on how the lattice starts or jams, as the chain has several closed classes."""


class TooLargeError(TasepError):
    """The work is past one of the :class:`Limits`."""


class FitError(TasepError):
    """A fit failed, or the data do not determine it."""

    closest: object
    """The :class:`Fit` at which the search ended, or None if the time limit came before there was one."""

    def __init__(self, message: str, closest: object = None) -> None:
        super().__init__(message)
        self.closest = closest


class FloatsFailError(ArithmeticError):
    """Floating point cannot solve this chain, or cannot prove that it has. Another route must."""


class SeriesWarning(UserWarning):
    """A truncated series was evaluated where it cannot be trusted."""


class InputWarning(UserWarning):
    """Input was read under an assumption that is worth checking."""
