"""Errors that are part of normal operation, as opposed to bugs."""


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the cause, for the user."""


class InstrumentError(Exception):
    """An instrument gave no usable reading this time. The station carries on and tries again.

    `flags` name the fault in the record.
    """

    def __init__(self, message: str, flags: list[str] | None = None) -> None:
        super().__init__(message)
        self.flags = flags or []
