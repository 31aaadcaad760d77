"""MMPP/Erlang/c queues with 400 to 1,100 phases, as model documents by name. A mean service takes 1."""

from math import comb

_SPELL = 10  # mean services for which the traffic stays in one phase
_QUIET, _BUSY = 0.5, 1.5  # the rates of the phases lie evenly between these shares of the mean


def bursty(servers, stages, phases, load):
    """The traffic goes from each of its phases to any other alike."""
    rates = [load * servers * (_QUIET + (_BUSY - _QUIET) * phase / (phases - 1)) for phase in range(phases)]
    switching = [[(-1 if i == j else 1 / (phases - 1)) / _SPELL for j in range(phases)] for i in range(phases)]
    size = phases * comb(servers + stages - 1, servers)
    return {
        "format": 1,
        "name": f"MMPP{phases}/E{stages}/{servers} at load {load}, {size} phases",
        "queue": {
            "servers": servers,
            "arrivals": {"type": "mmpp", "rates": rates, "switching": switching},
            "service": {"type": "erlang", "phases": stages, "mean": 1},
        },
    }


_SHAPES = (  # servers, Erlang stages, arrival phases, load
    (2, 20, 2, 0.95),
    (2, 25, 3, 0.7),
    (3, 10, 4, 0.5),
    (3, 13, 2, 0.9),
    (4, 8, 3, 0.8),
    (5, 6, 2, 0.6),
    (8, 5, 2, 0.85),
    (10, 4, 3, 0.95),
    (16, 3, 4, 0.7),
    (30, 3, 2, 0.9),
    (110, 2, 4, 0.5),
    (200, 2, 2, 0.8),
)
QUEUES = {document["name"]: document for document in (bursty(*shape) for shape in _SHAPES)}
