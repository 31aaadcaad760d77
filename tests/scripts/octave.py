"""What GNU Octave makes of the scripts in language.m, each of which sets x.

python -m tests.scripts.octave

records that in language.json, so that the tests need no Octave.
"""

import json
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
RECORD = HERE / "language.json"
_PRINT = 'printf("%s|%s\\n", sprintf("%d ", size(x)), sprintf("%.17g ", full(double(x))));'


def scripts():
    parts = ("\n" + (HERE / "language.m").read_text()).split("\n%% ")[1:]
    return dict(part.split("\n", 1) for part in parts)


def in_octave(texts):
    """The size of each x and its entries column by column, or None where Octave refuses the script."""
    with tempfile.TemporaryDirectory() as folder:
        for index, text in enumerate(texts):
            Path(folder, f"case{index}.m").write_text(text + "\n")
        calls = (
            f'clear -v; try, source("case{index}.m"); assert(isreal(x)); {_PRINT} catch, disp("refused"); end'
            for index in range(len(texts))
        )
        Path(folder, "all_cases.m").write_text("\n".join(calls))
        done = subprocess.run(["octave-cli", "-qf", "all_cases.m"], cwd=folder, capture_output=True, text=True)
    lines = [line.split("|") for line in done.stdout.splitlines()]
    assert len(lines) == len(texts), done.stderr
    return [
        {"size": list(map(int, line[0].split())), "entries": list(map(float, line[1].split()))} if line[1:] else None
        for line in lines
    ]


if __name__ == "__main__":
    found = dict(zip(scripts(), in_octave(list(scripts().values()))))
    RECORD.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in found.items()) + "\n}\n")
