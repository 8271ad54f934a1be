"""What part a file plays in a project, told by its path. Only what ships can hold a defect or its cause."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fnmatch import translate
from functools import lru_cache

CODE, BUILD, SCRIPT, TEST, DOCS, TOOLING = "code", "build", "script", "test", "docs", "tooling"
#: What users run, build or install.
SHIPPED = frozenset({CODE, BUILD, SCRIPT})


def _paths(*, folders: str = "(?!)", names: str = "(?!)", endings: str = "(?!)") -> re.Pattern[str]:
    return re.compile(rf"(?:^|/)(?:(?:{folders})/|(?:{names})$)|\.(?:{endings})$", re.I)


_MANIFESTS = (
    r"package\.json|composer\.json|cargo\.toml|go\.mod|pom\.xml|pyproject\.toml|setup\.(?:py|cfg)|gemfile"
    r"|pipfile|requirements[\w.-]*\.(?:txt|in)|[\w.-]*\.(?:gemspec|gradle(?:\.kts)?|csproj|props|cabal|sbt)"
    r"|gradle\.properties|[\w.]*versions\.toml|mix\.exs|pubspec\.yaml|package\.swift|dockerfile[\w.-]*"
    r"|[\w-]*version(?:\.\w+)?"
)
_MANIFEST = _paths(names=_MANIFESTS)
#: The first pattern that matches a path gives its role.
_ROLES = {
    TOOLING: _paths(
        folders=r"\.[^/]+|ci|devtools|dev-support|vendor|third[_-]?party|node_modules|requirements|gradle/wrapper",
        names=r"\.[^/]+|go\.sum|[\w.-]*-lock\.(?:json|yaml)|npm-shrinkwrap\.json|[\w.]*\.lock\.json"
        r"|appveyor\.yml|azure-pipelines[\w.-]*|jenkinsfile|codecov\.ya?ml|netlify\.toml|renovate\.json5?"
        r"|tox\.ini|noxfile\.py|pytest\.ini|mypy\.ini|(?:rustfmt|clippy|ruff|deny)\.toml|phpunit\.xml[\w.]*"
        r"|phpstan[\w.-]*|psalm[\w.-]*|(?:eslint|jest|vitest|prettier|karma|playwright)\.conf[\w.]*"
        r"|codeowners|vagrantfile|gradlew(?:\.bat)?|(?:dev|test)[_-]requirements\.txt",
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
        r"|build\.(?:rs|xml|bazel|zig)|rakefile|manifest\.in|tsconfig[\w.]*|kconfig|kbuild",
        endings=r"mk|am|m4|cmake|bzl|spec|spec\.in|vcx?proj|sln",
    ),
    DOCS: _paths(
        folders=r"docs?|documentation|man|manpages|website|changelog(?:s|\.d)?|release[_-]?notes|relnotes"
        r"|newsfragments|examples?|samples?|demos?|licen[cs]es",
        names=r"(?-i:[A-Z][A-Z_-]{2,}[\d.]*)|(?:news|changes|changelog|authors|readme|licen[cs]e|copying)"
        r"(?:\.(?:html|in|[\d.]+|[a-z]{2}[-_][a-z]{2}))?|mkdocs\.yml|citation\.cff",
        endings=r"md|mdx|markdown|rst|adoc|asciidoc|txt|pod|rdoc|textile|texi|pot?|[1-9](?:\.in|\.xml)?"
        r"|svg|png|jpe?g|gif|ico|webp|pdf",
    ),
    SCRIPT: _paths(folders=r"scripts?|tools|contrib|hack|misc"),
}
#: Folders of a Java package, such as com/example/, say nothing of a file's part.
_JVM_PACKAGE = re.compile(r"(?<=src/main/)(?:java|kotlin|scala)/.*/")


class Roles:
    """Gives the role of a path. The user's patterns, such as "docs/api/*", come first."""

    def __init__(self, shipped: Sequence[str] = (), ignored: Sequence[str] = ()) -> None:
        self.patterns = (tuple(shipped), tuple(ignored))
        self._shipped, self._ignored = _globs(shipped), _globs(ignored)
        self._known: dict[str, str] = {}

    def __call__(self, path: str) -> str:
        if path not in self._known:
            self._known[path] = self._role(path)
        return self._known[path]

    def ships(self, path: str) -> bool:
        return self(path) in SHIPPED

    def _role(self, path: str) -> str:
        if self._ignored.match(path):
            return TOOLING
        if self._shipped.match(path):
            return CODE
        path = _JVM_PACKAGE.sub("", path)
        return next((role for role, pattern in _ROLES.items() if pattern.search(path)), CODE)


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
