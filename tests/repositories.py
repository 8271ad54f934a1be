"""Small git repositories with a known past."""

import os
import subprocess

from samples import day


def code(**changed):
    """A file of twenty distinct lines, with some replaced: code(l3="x = 1;")."""
    lines = (changed.get(f"l{i}", f"int value_{i} = compute_{i}(input);") for i in range(20))
    return "".join(f"{line}\n" for line in lines if line is not None)


class Repository:
    def __init__(self, path):
        self.path, self.day = path, 0
        path.mkdir()
        self.git("init", "-q", "-b", "main")

    def git(self, *arguments):
        self.day += 1
        identity = {"NAME": "Test", "EMAIL": "test@example.org", "DATE": day(self.day).isoformat()}
        environment = {
            f"GIT_{role}_{key}": value for role in ("AUTHOR", "COMMITTER") for key, value in identity.items()
        }
        environment = os.environ | environment | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        command = ["git", "-C", self.path, *arguments]
        return subprocess.check_output(command, env=environment, text=True, stderr=subprocess.STDOUT).strip()

    def commit(self, message, text=None, name="src/a.c"):
        if text is not None:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_text(text)
        self.git("add", "-A")
        self.git("commit", "-q", "--allow-empty", "-m", message)
        return self.git("rev-parse", "HEAD")

    def merge(self, branch, message):
        self.git("checkout", "-q", "main")
        self.git("merge", "-q", "--no-ff", "-m", message, branch)
        return self.git("rev-parse", "HEAD")


def links(analysis):
    return {(link.defect, link.cause, link.evidence, link.cause_kind) for link in analysis.traced.links}
