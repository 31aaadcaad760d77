"""The limits that docs/limits.md states. Each is checked before the memory is taken."""

from smp_gui.errors import ModelError

PHASES = 2_500
JUMP = 100_000
ENTRIES = 60_000_000
SERVERS = 200_000
REPLICAS = 10_000
CLASSES = 12
BATCH = 10_000
PRESENT = 20_000_000  # customers that a simulation follows one by one, in all its copies of the queue: about 2 GB
ASKED = 100  # percentiles, and times for the share served
GROWTHS = 20
PERCENTILE = 99.9999  # a smaller tail would be lost in the rounding of an inverted transform
PLANNED = 2_016  # intervals: a week in steps of five minutes
CV = 100
SAMPLES = 5_000_000
LOG_ROWS = 20_000_000
LOG_BYTES = 8 * 2**30  # unpacked: 400 for each row
LOG_LINE = 16 * 2**20  # bytes
PATTERN = 1_000  # characters
LOG_FILES = 1_000
LABELS = 100_000  # different cells of a column of upstreams or groups that are told apart
GROUPS = 100  # in a result: the rarest are counted as one
REPLAYED = 500_000_000  # customers of a profile, which is run at least four times
FITTED_PHASES = 32
CELLS = 30_000_000
POINTS = 10_000
CUSTOMERS = 1_000_000_000_000
MOVES = 10_000  # changes of phase for one simulated customer
LEVELS = 2_000_000
FILE_BYTES = 256 * 2**20
NESTING = 32
SCRIPT = 500_000  # characters
SCRIPT_STEPS = 2_000_000  # about ten seconds
SCRIPT_ARRAY = 25_000_000  # entries: four blocks of the most phases
SCRIPT_MEMORY = 100_000_000  # entries: 800 MB
FORMULAS = 20_000  # different ones in a model
PARAMETERS = 200
FORMULA = 5_000  # characters
FORMULA_DEPTH = 200  # operations within operations, well inside Python's own limit
VARIABLES = 60
EVENTS = 2_000
MEASURES = 200
COPIES = 10_000  # of one event
STATES = 2_000_000  # below the repeating levels
MOVES_OF_EVENTS = 30_000_000  # states times the events with their copies: about 2 GB
SEARCH_DEPTH = 50_000  # events on the shortest way to a state, where those are searched one by one: some seconds
ELIMINATION = 2_000_000_000_000  # operations on the levels below the repeating ones: about a minute
TIMES = 2_000  # asked of `evolve`
CHANGES = 200
SECONDS = 300  # that to follow a chain through time is forecast to take, on one core
QUBITS = 22
NOISY_QUBITS = 10
DEGREE = 4_001  # of the polynomial of QSVT, whose phases then take about ten seconds
SHOTS = 10_000_000
EXECUTIONS = 10_000_000  # the shots of all circuits in one of IBM's jobs
RUN_CUSTOMERS = 20_000_000  # in one simulated run through time, with its branches: some seconds

_EXACT_COUNT = 1e15  # a float holds every digit of a whole number up to here


def require(count: float, limit: int, what: str, remedy: str = "", place: tuple[object, ...] = ()) -> None:
    """Refuse a count past its limit. `what` is the start of the sentence, with {} where the count goes."""
    if count > limit:
        shown = f"{int(count):,}" if count < _EXACT_COUNT else f"about 1e{len(str(int(min(count, 1e300)))) - 1}"
        raise ModelError(f"{what.replace('{}', shown)}; the limit is {limit:,}. {remedy}".strip(), place)
