"""What a log itself measured, to stand beside what its replay predicts."""

from dataclasses import dataclass

from smp_gui.model.chain import Array


@dataclass(frozen=True, eq=False)
class Observed:
    """`responses` are in order of size, and `servers` are those of all upstreams. What the log does not tell is empty.

    `likely_ran_on` awaits the user's word. `is_as_logged` says that the replay has the same requests and services.
    """

    began: str = ""
    ended: str = ""
    account: str = ""
    responses: Array | None = None
    servers: int | None = None
    likely_ran_on: int | None = None
    slowdown: tuple[float, ...] = ()
    is_as_logged: bool = False
    upstreams: int = 1
    routing: str = ""
