"""Failures and warnings that the user can act on. Each message names the cause and the remedy."""

import re
from dataclasses import dataclass, field

#: The exit code when a threshold that the user set is crossed.
THRESHOLD_CROSSED = 3


@dataclass(frozen=True)
class Notice:
    """A warning about the data, with a stable code for programs."""

    code: str
    message: str
    #: The value of --since that leaves this fault behind, where the advice is to start later.
    since: str = field(default="", compare=False, repr=False, metadata={"json": False})
    #: The options that this warning names as having no effect.
    unused_options: tuple[str, ...] = field(default=(), compare=False, repr=False, metadata={"json": False})


class SecdefError(Exception):
    """Base class; the command prints the message and exits with `exit_code`."""

    exit_code = 1


class SourceError(SecdefError):
    """A tracker, repository, cache or delivery failed."""


class InputError(SecdefError, ValueError):
    """Bad usage or bad input."""

    exit_code = 2


def explained(error: Exception) -> str:
    """The message for a failure that must not stop other work.

    The text of an error that is not ours is left out, since it may quote a secret.
    """
    if isinstance(error, SecdefError):
        return str(error)
    return (
        f"An unexpected {type(error).__name__}. Run 'secdef report' on this source to see more, and "
        "please report it."
    )


def without_credentials(text: str) -> str:
    """`text` with the user, the password and any key in the query taken out of every URL in it."""
    text = re.sub(r"(?<=://)[^/\s]*@", "", text)
    return re.sub(r"(?i)(?<=[?&;])(?:\w*(?:api_?key|token|password))=[^&;#\s\"']*[&;]?", "", text)
