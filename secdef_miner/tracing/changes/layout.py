"""Finding the code that names would hide, such as lib/test/ of a testing library, in a commit's files.

The manifests, the packages and the proportions of the repository decide. Only names that mislead are noted,
so the result seldom changes from one commit to the next.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from posixpath import basename, dirname

from secdef_miner.errors import Notice
from secdef_miner.tracing.changes.paths import CODE, SCRIPT, TEST, Layout, Roles, is_source, role_by_name

#: Gives the texts of files by their paths. It may leave some out.
Reader = Callable[[Collection[str]], Mapping[str, str]]

_MAVEN = ("pom.xml", "project.xml", "build.gradle", "build.gradle.kts")
#: The manifests of languages that keep what they install in lib/, and their tests elsewhere.
_WITH_LIB = ("Gemfile", "Rakefile", "Makefile.PL", "Build.PL", "dist.ini", "mix.exs", "pubspec.yaml")
_PYTHON = ("pyproject.toml", "setup.py", "setup.cfg")
_OTHER_MANIFESTS = ("package.json", "Cargo.toml", "go.mod", "CMakeLists.txt", *_PYTHON)
_PROJECT_NAME = re.compile(r"\bname ?= ?[\"']?([\w.-]+)")
_ENTRY_POINT = re.compile(r'"(?:main|module|bin)": ?"(?:\./)?([^"]{1,200})"')

#: These folders are what they say, also inside a package.
_NEVER_CODE = re.compile(
    r"(?:[\w.-]+[-_.]|unit|self)?tests|test-?suites?|tests?[-_]?(?:data|cases|fixtures)|__\w+__|e2e|cypress"
    r"|benches|benchmarks|vendor|third[_-]?party|node_modules|\..*|(?-i:\w+Tests)",
    re.I,
)
#: These are as often the subject of a program as they are its manual or its tooling.
_OFTEN_CODE = re.compile(
    r"website|packaging|requirements|ci|devtools|man|licen[cs]es|changelogs?|release[_-]?notes|debian|cmake",
    re.I,
)
#: The names by which test runners find their tests.
_TEST_FILE = re.compile(
    r"test_.*\.(?:py|c|cc|cpp)|.*[._-](?:test|spec)s?\.\w+|conftest\.py|tests\.\w+|\w+Tests?\.(?:java|kt|cs|php)"
)
_TEST_FUNCTION = re.compile(r"\bdef test\w*\((?:self)?\)")
_TEST_FRAMEWORK = re.compile(r"TestCase|\b(?:import|from) (?:unittest|pytest|doctest|nose)\b")
#: The same for PHP, Ruby, Perl, Elixir and Dart.
_LIBRARY_TEST = re.compile(
    r"TestCase|\b(?:function|def) test|@test\b|#\[Test\]|\b(?:describe|it|test|group)[ (]['\"]"
    r"|\bdescribe [A-Z]|\buse Test2?::|ExUnit"
)
_SITE_GENERATOR = re.compile(r"(?:docusaurus|astro|gatsby|site)[.-]?config\.\w+|conf\.py|_config\.yml", re.I)
#: With more modules than this that are named as tests, a package keeps its tests beside its code.
_MOST_READ = 40
#: Proportions say nothing about fewer source files than this.
_FEW_FILES = 4
_USUAL_TESTS = re.compile(r"(?:test|specs?|t|testing)/|(?:.*/)?src/test/")
_USUAL_EXTRAS = re.compile(r"(?:^|/)(?:docs?|examples?|samples?|demos?|test)/$", re.I)
_SOURCE_FOLDERS = ("src", "lib", "pkg", "internal", "app")

_role = lru_cache(maxsize=2**17)(role_by_name)


def layout_of(trees: Iterable[tuple[Collection[str], Reader]], folder: str = "") -> Layout:
    """The layout of a project, from the paths and texts of its files at some points of its history.

    `folder` is the project's place in the repository. Its name, and those above it, say nothing.
    """
    code: set[str] = set()
    maven = False
    for paths, read in trees:
        tree = _Tree(paths, read)
        code.update(f"{basename(dirname(path))}/{basename(path)}" for path in tree.misnamed(folder))
        maven = maven or any(name in tree.folders_with for name in _MAVEN)
    return Layout(tuple(sorted(code)), maven)


class _Tree:
    def __init__(self, paths: Collection[str], read: Reader) -> None:
        self._read = read
        self.folders_with: dict[str, set[str]] = defaultdict(set)  # by the name of a file
        self._files: dict[str, list[str]] = defaultdict(list)  # the source files, by their folder
        for path in paths:
            folder, _, name = path.rpartition("/")
            self.folders_with["*.gemspec" if name.endswith(".gemspec") else name].add(folder)
            if is_source(name):
                self._files[folder].append(name)
        self._paths = paths
        self._children: dict[str, set[str]] = defaultdict(set)
        #: How many source files each folder holds at any depth, and how many of them are named as tests.
        self._sources, self._tests = Counter[str](), Counter[str]()
        for folder, names in self._files.items():
            tests = sum(bool(_TEST_FILE.fullmatch(name)) for name in names)
            while folder:
                self._sources[folder] += len(names)
                self._tests[folder] += tests
                self._children[parent := dirname(folder)].add(folder)
                folder = parent
        self._packages = self._having("__init__.py")
        self._with_lib = self._having(*_WITH_LIB, "*.gemspec")
        self._projects = self._with_lib | self._having("composer.json", *_OTHER_MANIFESTS)

    def misnamed(self, project: str) -> Iterator[str]:
        """The folders and files that are code, though their names say otherwise."""
        modules: list[str] = []
        like_tests: list[str] = []
        waiting = [("", False, False)]
        while waiting:
            folder, is_library, is_in_source = waiting.pop()
            is_package = bool(folder) and folder in self._packages
            for name in self._files.get(folder, ()) if is_package or is_library else ():
                if _role(name) == CODE or name == "conftest.py" or name.endswith(".d.ts"):
                    continue
                if is_package and name.endswith(".py"):
                    modules.append(f"{folder}/{name}")
                elif is_library and _TEST_FILE.fullmatch(name):
                    like_tests.append(f"{folder}/{name}")
                elif is_library:
                    yield f"{folder}/{name}"
            for child in self._children.get(folder, ()):
                name = basename(child)
                role = _role(f"{name}/")
                if role != CODE and self._is_code(child, is_library, is_in_source):
                    yield child
                elif role not in (CODE, SCRIPT) and not f"{project}/".startswith(f"{child}/"):
                    continue
                in_source = is_in_source or (folder in self._projects and name in _SOURCE_FOLDERS)
                waiting.append((child, is_library or self._is_library(child), in_source))
        yield from self._plain_modules(modules)
        yield from like_tests if self._hold_no_tests(like_tests) else ()
        yield from self._entry_points()

    def _hold_no_tests(self, paths: Collection[str]) -> bool:
        """Whether these files of a library are only named like tests, as Twig's OddTest.php is."""
        texts = self._read(paths) if 0 < len(paths) <= _MOST_READ else {}
        return bool(texts) and all(text and not _LIBRARY_TEST.search(text) for text in texts.values())

    def _plain_modules(self, paths: Collection[str]) -> Iterator[str]:
        """Those of these Python modules that hold no tests."""
        as_tests = {path for path in paths if _TEST_FILE.fullmatch(basename(path))}
        if len(as_tests) > _MOST_READ:
            paths = [path for path in paths if path not in as_tests]
        texts = self._read(paths)
        for path in paths:
            text = texts.get(path, "")
            if _TEST_FUNCTION.search(text) and ("assert" in text or path in as_tests):
                continue
            if path not in as_tests or (("def " in text or "class " in text) and not _uses_tests(text)):
                yield path

    def _having(self, *names: str) -> set[str]:
        return {folder for name in names for folder in self.folders_with.get(name, ())}

    def _is_library(self, folder: str) -> bool:
        """Whether the language's tools install all of `folder`."""
        parent, _, name = folder.rpartition("/")
        if name == "src":
            return parent in self.folders_with.get("composer.json", ())
        # npm has no such rule, so there the tests must be seen to lie elsewhere.
        is_npm = parent in self.folders_with.get("package.json", ()) and not self._tests[folder]
        return name == "lib" and (parent in self._with_lib or (is_npm and self._has_tests_beside(folder)))

    def _has_tests_beside(self, folder: str) -> bool:
        """Whether another folder, beside this one or beside one above it, is named as that of tests."""
        while folder:
            others = self._children[dirname(folder)] - {folder}
            if any(_role(f"{basename(other)}/") == TEST for other in others):
                return True
            folder = dirname(folder)
        return False

    def _is_code(self, folder: str, is_library: bool, is_in_source: bool) -> bool:
        """Whether a folder whose name gives it another role is code."""
        parent, _, name = folder.rpartition("/")
        role, is_package = _role(f"{name}/"), folder in self._packages
        if _NEVER_CODE.fullmatch(name):
            return False
        if is_package and name.lower() in self._project_names(parent):
            return True
        if role == TEST and 4 * self._tests[folder] >= self._sources[folder]:
            like_tests = [
                f"{folder}/{one}" for one in self._files.get(folder, ()) if _TEST_FILE.fullmatch(one)
            ]
            return is_library and self._hold_no_tests(like_tests)
        if is_library or (is_package and parent and parent in self._packages):
            return role != TEST or name.lower() != "test" or is_library or self._has_tests_beside(folder)
        if _OFTEN_CODE.fullmatch(name):
            return is_package or is_in_source or self._is_the_program(folder)
        is_installed = is_package and basename(parent) == "src" and name.lower() != "test"
        return is_installed or (basename(parent) == "lib" and self._is_the_program(folder))

    def _is_the_program(self, folder: str) -> bool:
        """Whether there is next to no code but that in `folder`, which is no generated site."""
        generators = filter(_SITE_GENERATOR.fullmatch, self.folders_with)
        if self._sources[folder] < _FEW_FILES or folder in self._having(*generators):
            return False
        others = (f"{one}/{name}" for one, names in self._files.items() for name in names)
        allowed = self._sources[folder] // 4
        return all(count <= allowed for count, _ in enumerate((p for p in others if _role(p) == CODE), 1))

    def _project_names(self, folder: str) -> set[str]:
        """The names that the Python manifests give to the project whose packages lie in `folder`."""
        top = dirname(folder) if basename(folder) in ("src", "lib") else folder
        manifests = [f"{top}/{name}".lstrip("/") for name in _PYTHON if top in self._having(name)]
        found = (_PROJECT_NAME.search(text) for text in self._read(manifests).values())
        return {re.sub("[.-]", "_", one[1].lower()) for one in found if one}

    def _entry_points(self) -> Iterator[str]:
        """The misnamed parts of the paths that the top package.json gives as its program."""
        text = self._read(["package.json"] if "package.json" in self._paths else []).get("package.json", "")
        for path in _ENTRY_POINT.findall(text):
            if path in self._paths and is_source(path) and _role(basename(path)) == TEST:
                yield path
            while path := dirname(path).strip("/"):
                is_misnamed = self._sources[path] and _role(f"{basename(path)}/") not in (CODE, SCRIPT)
                if is_misnamed and not _NEVER_CODE.fullmatch(basename(path)):
                    yield path


def _uses_tests(text: str) -> bool:
    return bool(_TEST_FRAMEWORK.search(text)) or ("def test" in text and "assert" in text)


def left_out_notices(paths: Iterable[str], roles: Roles) -> list[Notice]:
    """A warning where most source files do not ship, not counting those that are plainly tests."""
    shipped, by_folder, tests = 0, Counter[str](), Counter[str]()
    top = f"{roles.folder}/".lstrip("/")
    for path in (path for path in paths if path.startswith(top) and is_source(path)):
        *folders, name = path.removeprefix(top).split("/")
        if roles.ships(path):
            shipped += 1
        elif not roles.chosen(path) and not roles.is_vendored(path):
            prefixes = ("/".join(folders[:depth]) + "/" for depth in range(1, len(folders) + 1))
            folder = next((prefix for prefix in prefixes if not roles.ships(f"{top}{prefix}a.c")), "")
            if _TEST_FILE.fullmatch(name) or any(map(_NEVER_CODE.fullmatch, folders)):
                tests[folder] += 1
            elif folder and not _USUAL_TESTS.fullmatch(folder):
                by_folder[folder] += 1
    # Many a library has more examples or test helpers than modules, so those must outnumber the code by far.
    doubtful = sum(
        count
        for folder, count in by_folder.items()
        if 20 * tests[folder] < count and not _USUAL_EXTRAS.search(folder)
    )
    if by_folder.total() < _FEW_FILES or (doubtful <= shipped and by_folder.total() <= 9 * shipped):
        return []
    named = ", ".join(f"{folder} ({count:,})" for folder, count in by_folder.most_common(3))
    message = (
        f"Most of the code is left out: {shipped:,} source files count as shipped, and {by_folder.total():,} "
        f"do not because of their folder's name, such as {named}. Fixes there are not counted. Give "
        "--shipped-path FOLDER for one that ships, or --ignore-path FOLDER for one that does not."
    )
    return [Notice("code-left-out", message)]
