"""Small git repositories with a known past."""

import os
import subprocess

from samples import day


def code(**changed):
    """A file of twenty distinct lines, with some replaced: code(l3="x = 1;")."""
    lines = (changed.get(f"l{i}", f"int value_{i} = compute_{i}(input);") for i in range(20))
    return "".join(f"{line}\n" for line in lines if line is not None)


class Repository:
    def __init__(self, path, *options):
        self.path, self.day = path, 0
        path.mkdir()
        self.git("init", "-q", "-b", "main", *options)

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


class Import:
    """Builds a history in one call of git, which is far quicker than committing step by step."""

    def __init__(self, path):
        self.path, self._stream, self._count = path, [], 0
        subprocess.run(["git", "init", "-q", "--bare", "-b", "main", path], check=True)

    def commit(self, message, files=None, parents=None, when=None):
        """`files` maps paths to new contents, or to None. Gives the commit's number, from 1."""
        parents = [self._count] if parents is None and self._count else parents or []
        self._count += 1
        stamp = int(day(self._count if when is None else when).timestamp())
        lines = [
            b"reset refs/heads/main\ncommit refs/heads/main\nmark :%d" % self._count,
            b"committer Test <test@example.org> %d +0000" % stamp,
            _data(message),
            *(b"%s :%d" % (b"merge" if n else b"from", parent) for n, parent in enumerate(parents)),
        ]
        for name, text in (files or {}).items():
            path = os.fsencode(name)
            lines.append(b"D " + path if text is None else b"M 100644 inline %s\n%s" % (path, _data(text)))
        self._stream += lines
        return self._count

    def finish(self):
        """Points main at the last commit, and gives the hashes by number. More commits may follow."""
        marks = self.path / "marks"
        command = ["git", "-C", self.path, "fast-import", "--quiet", "--force", f"--export-marks={marks}"]
        subprocess.run(command, input=b"\n".join(self._stream) + b"\n", check=True)
        return {int(mark[1:]): hash for mark, hash in map(str.split, marks.read_text().splitlines())}


def _data(text):
    content = text.encode() if isinstance(text, str) else text
    return b"data %d\n%s" % (len(content), content)
