"""Write a small made-up project with a git history, on which `secdef prove` can be tried.

python examples/make_project.py widget
"""

import os
import subprocess
import sys
from pathlib import Path

PRICE = "def price(amount, count):\n    return {}\n"
LABEL = "def label(name):\n    return {}\n"
#: Each commit: its subject, the new bodies of the two functions, and the test that it brings.
HISTORY = [
    ("Add prices and labels", "amount * count", "name.upper()", "price(3, 2) == 6"),
    ("Give a discount from ten items", "amount * count * (0.9 if count >= 10 else 1)", None, None),
    ("Fix the crash on a missing name", None, "name.upper() if name else '?'", "label(None) == '?'"),
    (
        "Fix prices with too many decimals",
        "int(amount * count * (0.9 if count >= 10 else 1))",
        None,
        "len(str(price(0.7, 3))) < 5",
    ),
    ("Shorten long labels", None, "name.upper()[:7] if name else '?'", None),
    (
        "Fix lost cents",
        "round(amount * count * (0.9 if count >= 10 else 1), 2)",
        None,
        "price(1.25, 1) == 1.25",
    ),
    (
        "Fix labels of eight letters being cut",
        None,
        "name.upper()[:8] if name else '?'",
        "label('keyboard') == 'KEYBOARD'",
    ),
    ("Fix spaces around labels", None, "name.strip().upper()[:8] if name else '?'", None),
]


def make_project(folder: Path) -> Path:
    (folder / "tests").mkdir(parents=True)
    (folder / "widget").mkdir()
    (folder / "widget" / "__init__.py").write_text("from .label import label\nfrom .price import price\n")
    _git(folder, 0, "init", "--quiet", "--initial-branch=main")
    tests = "from widget import label, price\n"
    for number, (subject, price, label, check) in enumerate(HISTORY, 1):
        if price:
            (folder / "widget" / "price.py").write_text(PRICE.format(price))
        if label:
            (folder / "widget" / "label.py").write_text(LABEL.format(label))
        if check:
            tests += f"\n\ndef test_{'_'.join(subject.lower().split()[1:4])}():\n    assert {check}\n"
        (folder / "tests" / "test_widget.py").write_text(tests)
        _git(folder, number, "add", ".")
        _git(folder, number, "commit", "--quiet", "--message", subject)
    return folder


def _git(folder: Path, month: int, *arguments: str) -> None:
    """The author and the dates are fixed, so that the hashes are the same everywhere."""
    facts = {"NAME": "Example", "EMAIL": "example@example.org", "DATE": f"2025-{month or 1:02}-10T12:00:00Z"}
    environment = {
        f"GIT_{who}_{key}": value for who in ("AUTHOR", "COMMITTER") for key, value in facts.items()
    }
    environment |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    subprocess.run(["git", "-C", folder, *arguments], env=os.environ | environment, check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2 or os.path.exists(sys.argv[1]):
        sys.exit("Give the name of a folder that does not exist yet.")
    make_project(Path(sys.argv[1]))
