"""The manual's samples run, and its lists match the code."""

import re
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import smp_gui
from smp_gui.cli.main import main
from smp_gui.model import limits
from smp_gui.queueing.kendall import ARRIVALS, PARTS
from smp_gui.queueing.queue import FEATURES

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXT = "\n".join(PAGES.values())


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def samples(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, re.DOTALL)


@pytest.fixture
def files(tmp_path, monkeypatch):
    for name, body in re.findall(r"This is\s+`(\S+)`:\s+```\w+\n(.*?)```", TEXT, re.DOTALL):
        (tmp_path / name).write_text(body)
    values = np.random.default_rng(1).exponential(size=(300, 2))
    values[:, 0] = values[:, 0].cumsum()
    np.savetxt(tmp_path / "trace.csv", values, delimiter=",", header="time,duration", comments="")
    shutil.copytree(ROOT / "resources", tmp_path / "resources")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("line", [line for line in "".join(samples("sh")).splitlines() if line.startswith("smp-gui ")])
def test_each_command_runs(files, capsys, line):
    assert main(shlex.split(line)[1:]) == 0
    assert capsys.readouterr().out


def test_the_python_sample_runs(files, capsys):
    (sample,) = samples("python")
    exec(sample, {})
    assert float(capsys.readouterr().out) > 1


def test_every_link_leads_somewhere():
    links = [path.parent / link for path, text in PAGES.items() for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    assert [link for link in links if not link.exists()] == []
    assert set(PAGES) - {link.resolve() for link in links} == {ROOT / "README.md"}


@pytest.mark.parametrize(
    "command", ["solve", "simulate", "fit", "sweep", "optimize", "size", "plan", "compare", "evolve", "reach"]
)
def test_every_option_is_described(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    assert options
    assert {option for option in options if option not in page("commands")} == set()


def test_every_name_key_type_and_limit_is_described():
    wanted = {
        "python": [f"`{name}" for name in smp_gui.__all__],
        "results": [f"`{item.name}`" for item in fields(smp_gui.Result)],
        "queues": [f"`{word}`" for it in ARRIVALS.choices if it.name != "log" for word in (it.name, *it.keys)],
        "logs": [f"`{key}`" for part in PARTS.values() for key in part.types["log"].keys],
        "features": [f"`{field.key}`" for feature in FEATURES for field in feature.fields],
        "limits": [f"| {value:,} |" for name, value in vars(limits).items() if re.fullmatch("[A-Z][A-Z_]*", name)],
    }
    assert [word for name, words in wanted.items() for word in words if word not in page(name)] == []


def test_every_file_and_table_of_the_code_that_is_named_exists():
    """A path starts at the package, the project, or any folder of the package."""
    known = [f"/{path.relative_to(ROOT)}" for folder in ("smp_gui", "tests") for path in (ROOT / folder).rglob("*")]
    text = "".join(map(page, ("architecture", "extending", "glossary", "methods", "quantum-algorithm")))
    paths = re.findall(r"`([a-z_\d/-]+(?:\.py|/))`", text)
    assert [
        it for it in paths if not (ROOT / it).exists() and not any(k.endswith(f"/{it.rstrip('/')}") for k in known)
    ] == []
    tables = re.findall(r"`([A-Z_]+)`, in `([a-z_/]+\.py)`", text)
    assert tables
    assert [name for name, path in tables if f"\n{name}" not in (ROOT / "smp_gui" / path).read_text("utf-8")] == []
