"""The arguments of each command. The options of a solve come from their table, in model/options.py."""

import argparse
from collections.abc import Iterable
from typing import Any

from smp_gui import __version__
from smp_gui.cli import commands, time
from smp_gui.cli.inputs import LOG_OPTIONS, QUEUE_OPTIONS, add_input
from smp_gui.files.logs.options import CHOICES
from smp_gui.files.models.blocks import CONVENTIONS
from smp_gui.model.options import FLAGS, TOLERANCE, Flag, Options, Topic

_STATUS = (
    "Exit status: 0 solved; 1 a target of solve is missed; 2 bad input or past a limit; "
    "3 no stationary distribution; 4 no convergence or back end failure."
)
_LATER = {*LOG_OPTIONS, "servers", "where", "measured_slowdown", "growth", "report", "against", "shift_vector"}
_LATEST = set(QUEUE_OPTIONS) - _LATER


class _Parser(argparse.ArgumentParser):
    """An abbreviation that was released keeps its meaning, though a later option starts alike."""

    def _get_option_tuples(self, option_string: str) -> list[Any]:
        found = super()._get_option_tuples(option_string)
        later = _LATER | ({"target"} if self.prog.endswith("solve") else set())
        found = [it for it in found if it[0].dest not in _LATEST] or found
        return [it for it in found if it[0].dest not in later] or found


def parsed_arguments(words: list[str]) -> argparse.Namespace:
    parsers = {
        "solve": _solve_parser,
        "simulate": _simulate_parser,
        "fit": _fit_parser,
        "sweep": _sweep_parser,
        "size": _size_parser,
        "plan": _plan_parser,
        "compare": _compare_parser,
        "optimize": _optimize_parser,
        "evolve": _evolve_parser,
        "reach": _reach_parser,
    }
    if words and words[0] in parsers:
        return parsers[words[0]]().parse_args(words[1:])
    return _window_parser(parsers).parse_args(words)


def _window_parser(names: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "smp-gui",
        description="Solve structured Markov processes and multi-server queues. Without a command, open the window.",
        epilog=f"Commands, each with its own --help: {', '.join(names)}.",
    )
    parser.add_argument("model", nargs="?", metavar="MODEL", help="a model file to open")
    parser.add_argument("--solve", action="store_true", help="start solving at once")
    parser.add_argument("--version", action="version", version=f"smp-gui {__version__}")
    parser.set_defaults(command=commands.window)
    return parser


def _solve_parser() -> argparse.ArgumentParser:
    parser = _Parser("smp-gui solve", description="Solve a model.", epilog=_STATUS)
    add = parser.add_argument
    add_input(parser, "a model file, a .m script, or blocks in CSV, text, xlsx, .mat, .npz or .npy")
    _add_output(parser)
    _add_report(parser)
    add("--target", action="append", help="such as 'response_percentiles.99<=2'; the status is 1 unless all are met")
    add("--against", nargs=2, metavar=("LOG", "N"), help="predict the N servers that wrote another log, and compare")
    _add_convention(parser)
    _add_options(parser, *Topic)
    parser.set_defaults(command=commands.solve)
    return parser


def _simulate_parser() -> argparse.ArgumentParser:
    about = "Simulate a queue as it is stated, and give each figure with its 95% interval."
    parser = _Parser("smp-gui simulate", description=about, epilog=_STATUS)
    add_input(parser, "a model file with a queue")
    _add_output(parser)
    about = "how many to count, such as 1e7 (default: until the main figures are within 2%%)"
    parser.add_argument("--customers", type=float, metavar="N", help=about)
    parser.add_argument("--seed", type=int, metavar="S", help="of the random numbers (default: 0)")
    _add_options(parser, Topic.LISTING, Topic.FIGURES)
    parser.set_defaults(command=commands.simulate)
    return parser


def _fit_parser() -> argparse.ArgumentParser:
    from smp_gui.files.logs.readers import FORMATS  # slow to load, and the other commands may need no log

    about = "Print the arrivals object of a model file, fitted to time stamps, or a service object fitted to durations."
    parser = argparse.ArgumentParser("smp-gui fit", description=about)
    add = parser.add_argument
    add("trace", metavar="TRACE", help="a log, or a table in CSV, xlsx, JSON Lines or Parquet")
    add("--column", metavar="NAME", help="the column's name or number (default: the one that is plainly meant)")
    add("--phases", type=int, metavar="N", help="the phases of the fitted law (default: chosen from the data)")
    add("--durations", action="store_true", help="the column holds service times")
    add = parser.add_argument_group("where the file does not settle it").add_argument
    add("--unit", help="of the column's numbers, such as ms; the fit is then in seconds")
    add("--holds", choices=CHOICES["holds"], help="what the rows are")
    add("--stamps", choices=CHOICES["stamps"], help="which end of a request its stamp marks")
    add("--dates", choices=CHOICES["dates"], help="the order in a date such as 01/02/24")
    add("--zone", help="of local times, such as Europe/Berlin")
    add("--where", action="append", metavar="COLUMN=CELL", help="keep only such rows; * stands for any text")
    add("--format", help=", ".join(FORMATS))
    add("--pattern", help="of a line of text, such as '*{time} * took {duration}*'")
    add("--records", metavar="PATH", help="of the list of requests in a JSON file, such as log.entries")
    parser.set_defaults(command=commands.fit)
    return parser


def _study_parser(name: str, about: str) -> argparse.ArgumentParser:
    parser = _Parser(f"smp-gui {name}", description=about, epilog=_STATUS)
    add_input(parser, "a model file")
    parser.add_argument("--json", action="store_true", help="print whole results as JSON")
    parser.add_argument("--levels", type=int, metavar="N", help="with --json, list levels 0 to N - 1")
    _add_options(parser, Topic.FIGURES, Topic.SIMULATION)
    return parser


def _sweep_parser() -> argparse.ArgumentParser:
    parser = _study_parser("sweep", "Solve a model over a range of one or more of its numbers, and print CSV.")
    about = "a path in the file (queue.servers), utilization, parameters.NAME or upward; repeat it for a grid"
    parser.add_argument("--vary", action="append", required=True, metavar="PATH=FROM:TO[:COUNT]", help=about)
    parser.add_argument("--scheduler", default="", metavar="ADDRESS", help="a Dask scheduler (default: local cores)")
    _add_convention(parser)
    parser.set_defaults(command=commands.sweep)
    return parser


def _optimize_parser() -> argparse.ArgumentParser:
    parser = _study_parser("optimize", "Find the setting at which a figure is least or greatest.")
    about = "a path as for sweep; whole numbers are tried where both ends are written as such; repeat it for several"
    parser.add_argument("--vary", action="append", required=True, metavar="PATH=FROM:TO", help=about)
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--minimize", metavar="KEY", help="a key of the result, such as measures.cost or mean_wait")
    goal.add_argument("--maximize", metavar="KEY", help="likewise")
    _add_convention(parser)
    parser.set_defaults(command=commands.optimize)
    return parser


def _size_parser() -> argparse.ArgumentParser:
    parser = _study_parser("size", "Find the fewest servers, or replicas, that meet every target.")
    _add_targets(parser)
    parser.add_argument("--most-traffic", action="store_true", help="keep the servers, and find the most traffic")
    about = "also list the servers for so many times the users, such as 1.5,2,3"
    parser.add_argument("--growth", action="append", default=[], metavar="K", help=about)
    _add_report(parser)
    parser.set_defaults(command=commands.size)
    return parser


def _plan_parser() -> argparse.ArgumentParser:
    about = "Find the servers or replicas for each interval of a profile or a log, backlog and all, and print CSV."
    parser = _Parser("smp-gui plan", description=about, epilog=_STATUS)
    add = parser.add_argument
    add_input(parser, "a model file whose arrivals are a profile or a log")
    _add_targets(parser)
    add("--interval", metavar="TIME", help="such as 30min (default: the profile's own, or one that suits the log)")
    add("--shrinkage", metavar="SHARE", help="of the staff's time that goes to breaks and the like, such as 30%%")
    add("--occupancy", metavar="SHARE", help="the most of their time that the servers may be busy, such as 85%%")
    add("--json", action="store_true", help="print the plan as one JSON object")
    add("--output", metavar="FILE", help="also write the plan to a .csv or .xlsx file")
    add("--customers", type=float, metavar="N", help="to simulate for each trial of a plan (default: 1.2e7)")
    add("--seed", type=int, metavar="S", help="of the random numbers (default: 0)")
    _add_options(parser, Topic.FIGURES)
    parser.set_defaults(command=commands.plan)
    return parser


def _compare_parser() -> argparse.ArgumentParser:
    about = "Solve the same servers as one queue and as replicas of each size, under each routing, and print CSV."
    parser = _study_parser("compare", about)
    parser.set_defaults(command=commands.compare)
    return parser


def _time_parser(name: str, about: str, start: str) -> argparse.ArgumentParser:
    parser = _Parser(f"smp-gui {name}", description=about, epilog=_STATUS)
    add_input(parser, "a model file")
    about = f"a variable's value at time 0, such as level=120; repeat it (default: {start})"
    parser.add_argument("--start", action="append", default=[], metavar="NAME=V", help=about)
    parser.add_argument("--json", action="store_true", help="print the whole result as one JSON object")
    _add_convention(parser)
    _add_options(parser, Topic.SIMULATION)
    return parser


def _evolve_parser() -> argparse.ArgumentParser:
    parser = _time_parser("evolve", "Give every measure at given times, through changes.", "the steady state")
    add = parser.add_argument
    about = "such as 5,20,60 or FROM:TO:COUNT, as in 0:10min:61 (default: the incident that the window saved)"
    add("--times", action="append", default=[], help=about)
    about = "from that time on, with a path as for sweep, such as 60:queue.servers=2; repeat it"
    add("--change", action="append", default=[], metavar="TIME:PATH=V", help=about)
    about = "say when one such as 'response_percentiles.99<=2' is met again; repeat it (default: the file's own)"
    add("--target", action="append", default=[], help=about)
    add("--output", metavar="FILE", help="also write every figure to a .csv or .xlsx file")
    _add_report(parser)
    about = f"the most probability that the cut-off may lose (default: {TOLERANCE:g})"
    add("--tolerance", type=float, default=TOLERANCE, help=about)
    add("--levels", type=int, metavar="N", help="with --json, list levels 0 to N - 1 (default: up to 400 groups)")
    _add_options(parser, Topic.FIGURES)
    parser.set_defaults(command=time.evolve)
    return parser


def _reach_parser() -> argparse.ArgumentParser:
    about = "Give the probability that a condition is ever met, and the time until then."
    parser = _time_parser("reach", about, "the model's own")
    add = parser.add_argument
    add("--until", required=True, metavar="CONDITION", help="a formula of the variables, such as 'level <= 4'")
    add("--percentile", action="append", metavar="P", help="a further percentile of the time, such as 80; repeat it")
    parser.set_defaults(command=time.reach)
    return parser


def _add_targets(parser: argparse.ArgumentParser) -> None:
    about = "such as 'response_percentiles.99<=2.5' or 'served_within.20>=0.8'; repeat it (default: the file's own)"
    parser.add_argument("--target", action="append", help=about)


def _add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE", help="also write a report, as .html or .pdf")


def _add_convention(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--convention", choices=list(CONVENTIONS), help="the order of blocks numbered from zero")
    about = "what a script's matrix is: A-1, A0, … by change of level, B0, B1, B1:-1, … or none; repeat it"
    parser.add_argument("--role", action="append", default=[], metavar="NAME=ROLE", help=about)


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="print the whole result as one JSON object")
    add("--output", metavar="FILE", help="also write the result to a .csv, .xlsx, .json or .mat file")


def _add_options(parser: argparse.ArgumentParser, *topics: Topic) -> None:
    for topic in topics:
        group = parser.add_argument_group(topic.value)
        for name, flag in FLAGS.items():
            if flag.topic is topic:
                _add_option(group, name, flag)


def _add_option(group: argparse._ActionsContainer, name: str, flag: Flag) -> None:
    default = getattr(Options, name)
    word = name.replace("_", "-")
    if default is True:
        group.add_argument(f"--no-{word}", dest=name, action="store_false", help=flag.help)
    elif default is False:
        group.add_argument(f"--{word}", action="store_true", help=flag.help)
    elif isinstance(default, tuple):
        group.add_argument(f"--{word}", action="append", metavar=flag.metavar, help=flag.help)
    else:
        group.add_argument(f"--{word}", type=flag.parse, default=default, metavar=flag.metavar, help=flag.help)
