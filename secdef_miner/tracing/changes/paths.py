"""What part a file plays in a project, told by its path. Only what ships can hold a defect or its cause."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fnmatch import translate
from functools import lru_cache
from typing import NamedTuple

CODE, BUILD, SCRIPT, TEST, DOCS, TOOLING = "code", "build", "script", "test", "docs", "tooling"
#: Any file outside the folder that the report is on.
ELSEWHERE = "elsewhere"
#: What users run, build or install.
SHIPPED = frozenset({CODE, BUILD, SCRIPT})


def _paths(*, folders: str = "(?!)", names: str = "(?!)", endings: str = "(?!)") -> re.Pattern[str]:
    return re.compile(rf"(?:^|/)(?:(?:{folders})/|(?:{names})$)|\.(?:{endings})$", re.I)


_MANIFESTS = (
    r"package\.json|composer\.json|cargo\.toml|go\.mod|pom\.xml|pyproject\.toml|setup\.(?:py|cfg)|gemfile"
    r"|pipfile|requirements[\w.-]*\.(?:txt|in)|[\w.-]*\.(?:gemspec|gradle(?:\.kts)?|csproj|props|cabal|sbt)"
    r"|gradle\.properties|[\w.]*versions\.toml|mix\.exs|pubspec\.yaml|package\.swift|dockerfile[\w.-]*"
)
_VERSION_FILE = r"(?:[\w-]*[_-])?version_*(?:\.\w+)?|(?-i:\w*Version\.\w+)"
_MANIFEST = _paths(names=f"{_MANIFESTS}|{_VERSION_FILE}")
_SOURCE_ENDINGS = (
    r"py|pyx|rb|p[lm]|php|[cm]?[jt]sx?|vue|svelte|go|rs|java|kt|scala|groovy|clj[cs]?|[ch](?:pp|xx)?|cc|hh"
    r"|cs|fs|mm?|swift|dart|exs?|erl|hs|ml|lua|jl|r|zig"
)
_SOURCE = re.compile(rf"\.(?:{_SOURCE_ENDINGS})$", re.I)
#: The first pattern that matches a path gives its role.
_ROLES = {
    TOOLING: _paths(
        folders=r"\.[^/]+|ci|devtools|dev-support|vendor|third[_-]?party|node_modules|requirements|gradle/wrapper",
        names=r"\.[^/]+|go\.sum|[\w.-]*-lock\.(?:json|yaml)|npm-shrinkwrap\.json|[\w.]*\.lock\.json"
        r"|appveyor\.yml|azure-pipelines[\w.-]*|jenkinsfile|codecov\.ya?ml|netlify\.toml|renovate\.json5?"
        r"|tox\.ini|noxfile\.py|pytest\.ini|mypy\.ini|(?:rustfmt|clippy|ruff|deny)\.toml|phpunit\.xml[\w.]*"
        r"|phpstan[\w.-]*|psalm[\w.-]*|(?:eslint|jest|vitest|prettier|karma|playwright)\.conf[\w.]*"
        r"|codeowners|vagrantfile|gradlew(?:\.bat)?|(?:dev|test)[_-]requirements\.txt"
        r"|(?:checkstyle|spotbugs|findbugs|pmd)[\w-]*\.xml",
        endings=r"lock|lockb|min\.js|min\.css|js\.map|pyi|d\.[cm]?ts|rbi",
    ),
    TEST: _paths(
        folders=r"(?:[\w.-]+[-_.]|unit|py|self)?tests?|testing|test-?suites?|specs?|t|__(?:tests|mocks|snapshots)__"
        r"|tests?[-_]?(?:data|utils?|cases|fixtures|helpers|support|build|integration)|(?:__)?fixtures(?:__)?"
        r"|e2e|cypress|acceptance|regress|playground|bench|benches|benchmarks?|fuzz|fuzzing|(?-i:\w+Tests?)",
        names=r"test_[^/]*|tests?\.\w+|[^/]*[._-](?:unit)?(?:test|spec)s?\.(?!in$)\w+|conftest\.py|run_?tests?[\w.]*"
        r"|(?-i:\w+(?:Tests?|IT)\.\w+)",
        endings=r"snap|golden|feature",
    ),
    BUILD: _paths(
        folders=r"debian|cmake|m4|mk|buildlib|buildtools|packaging",
        names=rf"{_MANIFESTS}|(?:gnu)?makefile[\w.-]*|cmakelists\.txt|configure(?:\.\w+)?|meson[\w.]*"
        r"|build\.(?:rs|xml|bazel|zig)|rakefile|manifest\.in|tsconfig[\w.]*|kconfig|kbuild"
        rf"|(?![^/]*\.(?:{_SOURCE_ENDINGS})$)(?:{_VERSION_FILE})",
        endings=r"mk|am|m4|cmake|bzl|spec|spec\.in|vcx?proj|sln",
    ),
    DOCS: _paths(
        folders=r"docs?|documentation|man|manpages|website|changelog(?:s|\.d)?|release[_-]?notes|relnotes"
        r"|newsfragments|xdocs?|examples?|samples?|demos?|licen[cs]es",
        names=r"(?-i:[A-Z][A-Z_-]{2,}[\d.]*)|(?:news|changes|changelog|authors|readme|licen[cs]e|copying)"
        r"(?:\.(?:html|xml|in|[\d.]+|[a-z]{2}[-_][a-z]{2}))?|mkdocs\.yml|citation\.cff",
        endings=r"md|mdx|markdown|rst|adoc|asciidoc|txt|pod|rdoc|textile|texi|pot?|[1-9](?:\.in|\.xml)?"
        r"|svg|png|jpe?g|gif|ico|webp|pdf",
    ),
    SCRIPT: _paths(folders=r"scripts?|tools|contrib|hack|misc"),
}
_IN_ORDER = (*_ROLES, CODE)
#: Maven and Gradle ship all that is here, even org/junit/Test.java.
_JVM_MAIN = re.compile(r"(?<![^/])src/(?:main|\w+Main)/(?:java|kotlin|scala|groovy)/")
#: The folders of a Java package, such as com/example/, say nothing of a file's part.
_JVM_PACKAGE = re.compile(r"(?<![^/])(?:com|org|net|edu|gov|io|dev|de|fr|uk|ch|nl|ru|cn|jp|br)/")
_JVM_ENDINGS = (".java", ".kt", ".scala", ".groovy")
_MAVEN_ROLES = {
    DOCS: _paths(folders=r"src/(?:changes|changelog|site|media|(?:main/)?javadoc)"),
    TEST: _paths(folders=r"src/(?:it|jmh)"),
}


class Layout(NamedTuple):
    """What a repository's own files say of its paths. `layout.py` finds it out."""

    #: Folders and files whose names mislead, since they are code. Each is "parent/name", wherever that lies.
    code: tuple[str, ...] = ()
    maven: bool = False
    #: The folders into which other projects were merged, by their whole paths.
    vendored: tuple[str, ...] = ()


class Roles:
    """Gives the role of a path. The user's patterns, such as "docs/api/*", come first."""

    def __init__(
        self,
        shipped: Sequence[str] = (),
        ignored: Sequence[str] = (),
        layout: Layout | None = None,
        folder: str = "",
    ) -> None:
        """With a `folder`, only files in it ship. Paths still start at the top of the repository."""
        layout = layout or Layout()
        #: All that the roles depend on, besides the paths.
        self.patterns = (tuple(shipped), tuple(ignored), layout, folder)
        self.folder, self._top = folder, f"{folder}/".lstrip("/")
        self._shipped, self._ignored = _globs(shipped), _globs(ignored)
        self._code, self._maven = frozenset(layout.code), layout.maven
        self._vendored = tuple(f"{one}/" for one in layout.vendored if not self._top.startswith(f"{one}/"))
        self._known: dict[str, str] = {}

    def __call__(self, path: str) -> str:
        if path not in self._known:
            self._known[path] = self.anywhere(path) if path.startswith(self._top) else ELSEWHERE
        return self._known[path]

    def ships(self, path: str) -> bool:
        return self(path) in SHIPPED

    def anywhere(self, path: str) -> str:
        """The role of a file, also of one outside the folder."""
        return self.chosen(path) or (TOOLING if self.is_vendored(path) else self._role(path))

    def chosen(self, path: str) -> str:
        """The role that the user's patterns give, or "". They may start at the top or in the folder."""
        forms = {path, path.removeprefix(self._top)}
        if any(map(self._ignored.match, forms)):
            return TOOLING
        return CODE if any(map(self._shipped.match, forms)) else ""

    def is_vendored(self, path: str) -> bool:
        return path.startswith(self._vendored)

    def may_ship_from(self, folder: str) -> bool:
        """Whether `folder` is not set aside as a whole, as vendored code and examples are."""
        return self._top.startswith(f"{folder}/") or self.anywhere(f"{folder}/a.c") in SHIPPED

    def is_in_doubt(self, folder: str) -> bool:
        """Whether `folder` is a part of the project of which the user has said nothing."""
        return folder.startswith(self._top) and not self.chosen(f"{folder}/a.c")

    def _role(self, path: str) -> str:
        if self._code or self._top:
            names = path.split("/")
            given = self._top.count("/") if path.startswith(self._top) else 0
            path = "/".join(
                "_"
                if f"{parent}/{name}" in self._code or (depth < given and role_by_name(f"{name}/") != CODE)
                else name
                for depth, (parent, name) in enumerate(zip(("", *names), names, strict=False))
            )
        role = role_by_name(path)
        if self._maven and role in SHIPPED:
            return next((role for role, pattern in _MAVEN_ROLES.items() if pattern.search(path)), role)
        return role


def role_by_name(path: str) -> str:
    """The role that a path has in most projects. A folder's path ends in a slash."""
    if found := _JVM_MAIN.search(path):
        path = path[: found.end()] + ("" if is_source(path) else path.rpartition("/")[2])
    elif path.endswith(_JVM_ENDINGS) and (found := _JVM_PACKAGE.search(path)):
        *folders, name = path[found.end() :].split("/")
        path = path[: found.end()] + ("tests/" if "tests" in folders else "") + name
    folder, slash, name = path.rpartition("/")
    return _IN_ORDER[min(_first_match(folder + slash), _first_match(name))]


@lru_cache(maxsize=65_536)
def _first_match(part: str) -> int:
    """The place in `_IN_ORDER` of the role of a folder or of a file's name. Many paths share each."""
    return next((at for at, pattern in enumerate(_ROLES.values()) if pattern.search(part)), len(_ROLES))


def is_source(path: str) -> bool:
    """Whether the file is written in a programming language."""
    return bool(_SOURCE.search(path))


@lru_cache(maxsize=65_536)
def is_manifest(path: str) -> bool:
    """Whether the file lists versions: the project's own, or those of its dependencies."""
    return bool(_MANIFEST.search(path))


def _globs(patterns: Sequence[str]) -> re.Pattern[str]:
    """A folder stands for all that is in it, and a pattern with no slash holds in every folder."""
    forms = []
    for pattern in patterns:
        bare = pattern.strip().replace("\\", "/").removeprefix("./").strip("/")
        forms += [bare, f"{bare}/*"]
        if "/" not in bare:
            forms += [f"*/{bare}", f"*/{bare}/*"]
    return re.compile("|".join(map(translate, forms)) or "(?!)")
