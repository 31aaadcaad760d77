"""Short ways to write a model of events, whose level is n."""

import smp_gui


def event(name, rate, when=None, each=None, **changes):
    more = {key: value for key, value in {"when": when, "each": each}.items() if value}
    return {"name": name, "rate": rate, "set": changes, **more}


def document(*events, variables=None, measures=None, **parameters):
    stated = {"variables": {"n": {}} | (variables or {}), "events": list(events), "measures": measures or {}}
    return {"format": 1, "parameters": parameters, **stated}


def solved(*events, options=None, **more):
    return smp_gui.solve(smp_gui.parse(document(*events, **more)), **(options or {}))


def up(rate, when=None, by=1, **more):
    return event("up", rate, when, n=f"n + {by}", **more)


def down(rate, when="n > 0", by=1, **more):
    return event("down", rate, when, n=f"n - {by}", **more)
