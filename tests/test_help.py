"""The short help fits two screens, and --help-all has every option."""

import re

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from secdef_miner.cli import app

COMMANDS = get_command(app).commands
WIDTH, SCREEN = 80, 40


def shown(*arguments):
    done = CliRunner().invoke(app, arguments, env={"COLUMNS": str(WIDTH)}, terminal_width=WIDTH - 2)
    assert done.exit_code == 0, done.output
    return done.output


def flags(text):
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_fits_two_screens(name):
    assert sum(max(1, -(-len(line) // WIDTH)) for line in shown(name, "--help").splitlines()) <= 2 * SCREEN


@pytest.mark.parametrize("name", ["report", "defects", "explain", "prove", "availability", "study"])
def test_help_all_lists_every_flag_and_the_short_help_counts_the_rest(name):
    short, whole = shown(name, "--help"), shown(name, "--help-all")
    accepted = {flag for one in COMMANDS[name].params for flag in one.opts if flag.startswith("--")}
    assert flags(whole) == accepted | {"--help", "--help-all"}
    rest = flags(whole) - flags(short)
    assert (f"--help-all shows {len(rest)} more options" in short) == bool(rest)
    assert "more options" not in whole


def test_the_short_help_has_what_a_team_needs():
    short = flags(shown("report", "--help"))
    assert {"--output", "--since", "--git", "--max-recent-share", "--help-all"} <= short
    assert "--bessel" not in short
