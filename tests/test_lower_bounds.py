"""What too old a dependency gets wrong. `.ci/lowest` runs these with each at its lower bound."""

import subprocess
import sys

import pytest
import typer
from support import ROOT
from typer.testing import CliRunner

from tescosim.cli import app
from tescosim.model import units

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_every_command_has_its_help(name):
    done = CliRunner().invoke(app, [name, "--help"])
    assert done.exit_code == 0 and "Usage:" in done.output


@pytest.mark.parametrize(("words", "said"), [(["run"], "Missing argument"), (["run", "--bogus"], "No such option")])
def test_a_wrong_command_line_is_a_usage_error(words, said):
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 2 and said in done.output


def test_pint_knows_what_each_trade_word_stands_for():
    for word in units._TRADE_WORDS:
        units.parse_unit(f"{word}/mol")


def lowest_versions(folder, text):
    (folder / "pyproject.toml").write_text(text)
    words = [sys.executable, ROOT / ".ci/lowest_versions.py", folder / "pyproject.toml"]
    return subprocess.run(words, capture_output=True, text=True)


def test_each_requirement_is_pinned_to_its_bound(tmp_path):
    text = """[project]
        dependencies = ["a>=1.2", "b[more]>=2,<3; python_version >= '3.11'"]
        optional-dependencies = { extra = ["c~=0.4"], dev = ["c~=0.4", "tool"] }"""
    pins = ["a==1.2", "b[more]==2,<3; python_version >= '3.11'", "c==0.4", "tool"]
    assert lowest_versions(tmp_path, text).stdout.splitlines() == pins
    done = lowest_versions(tmp_path, text.replace("a>=1.2", "a"))
    assert done.returncode == 1 and "a has no lower bound" in done.stderr
