"""What ships, in projects whose names mislead."""

import pytest

import secdef_miner as sm
from repositories import Import, code
from samples import codes
from secdef_connectors.git import GitConnector
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.changes.layout import layout_of
from secdef_miner.tracing.changes.paths import Roles, is_manifest

TEXTS = {
    "pyproject.toml": '[project]\nname = "fixtures"\n',
    "package.json": '{"main": "./demo/index.js"}',
    "jinja/tests.py": "def test_odd(value):\n    return value % 2 == 1\n",
    "src/Node/Test/OddTest.php": "<?php\nclass OddTest extends TestExpression {}\n",
    "src/Event/BeforeTest.php": "<?php\ninterface BeforeTest {}\n",
    "src/Cart/Test/CartTest.php": "<?php\nclass CartTest extends TestCase {}\n",
    "lib/w/stub_spec.rb": "class StubSpec\nend\n",
    "lib/a_spec.rb": "RSpec.describe Widget do\nend\n",
    "shop/test.py": "def test_sum():\n    assert add(1, 1) == 2\n",
    "shop/tests.py": "from django.test import TestCase\n",
    "shop/test_cart.py": "def test_sum(cart):\n    assert cart\n",
}
#: Each project lists its files, by the role that they must have.
PROJECTS = [
    {
        "code": "src/w/__init__.py src/w/test.py src/w/version.py src/w/conversion.py src/w/setup.py "
        "src/w/testing/__init__.py src/w/testing/client.py src/w/docs/__init__.py src/w/test/__init__.py",
        "test": "tests/__init__.py tests/test.py tests/data/w/test.py src/w/tests/__init__.py "
        "src/w/tests/helpers.py src/w/conftest.py src/w/testdata/a.json src/w/fixtures/a.json",
        "docs": "docs/conf.py examples/app/__init__.py src/w/testing/README.md",
        "tooling": "src/w/vendor/__init__.py",
        "build": "setup.py VERSION.in",
    },
    {"code": "src/packaging/__init__.py src/packaging/version.py src/packaging/licenses/__init__.py"},
    {"code": "main.py website/__init__.py website/views.py website/templates/a.html"},
    {"code": "website/a.php website/b.php website/c.php website/d.php index.php"},
    {"docs": "website/docusaurus.config.js website/a.js website/b.js website/c.js", "code": "index.js"},
    {"code": "fixtures/__init__.py", "test": "fixtures/tests/test_a.py", "build": "pyproject.toml"},
    {
        "code": "jinja/__init__.py jinja/tests.py shop/__init__.py",
        "test": "shop/test.py shop/tests.py shop/test_cart.py",
    },
    {"code": "w/__init__.py", "test": "w/test/__init__.py w/test/basic.py"},
    {
        "code": "lib/test/unit.rb lib/test/unit/test_case.rb lib/mini/spec.rb",
        "test": "test/helper.rb test/test_a.rb lib/a_spec.rb",
        "build": "w.gemspec",
    },
    {"code": "lib/w/stub_spec.rb", "test": "spec/stub_spec.rb", "build": "w.gemspec"},
    {
        "code": "src/Node/Test/OddTest.php src/Event/BeforeTest.php",
        "test": "tests/Node/OddTest.php src/Cart/Test/CartTest.php src/Cart/Test/Helper.php",
        "build": "composer.json",
    },
    {"code": "lib/Test/More.pm", "test": "t/a.t t/lib/Test/Helper.pm", "build": "Makefile.PL"},
    {"code": "lib/a.c lib/b.c", "test": "lib/test/check.c"},
    {
        "code": "lib/test.js demo/index.js src/website/a.ts src/site/a.ts",
        "test": "test/a.js src/x.test.ts src/test/setup.ts src/test.ts",
        "build": "package.json",
    },
    {
        "code": "internal/ci/run.go",
        "test": "internal/ci/run_test.go",
        "tooling": "ci/a.go",
        "build": "go.mod",
    },
    {
        "code": "src/com/example/App.java src/main/java/org/junit/Test.java",
        "test": "src/com/example/AppTest.java test/com/example/A.java src/it/a/pom.xml",
        "docs": "src/changes/changes.xml core/src/site/site.xml examples/src/main/java/A.java xdocs/a.xml",
        "build": "pom.xml",
    },
]


@pytest.mark.parametrize("project", PROJECTS)
def test_the_files_of_a_project_say_what_ships(project):
    expected = {path: role for role, paths in project.items() for path in paths.split()}
    roles = Roles(layout=layout_of([(expected, lambda paths: {path: TEXTS.get(path, "") for path in paths})]))
    assert {path: roles(path) for path in expected} == expected


def test_only_a_file_of_the_version_is_a_manifest():
    assert all(map(is_manifest, ["VERSION", "w/_version.py", "w/__version__.py", "lib/w/version.rb"]))
    assert not any(map(is_manifest, ["conversion.py", "subversion.c", "Conversion.java"]))


def test_a_module_ships_under_its_earlier_paths_and_new_files_keep_the_cache(tmp_path):
    made = Import(tmp_path / "w.git")
    made.commit("Start", {"old/__init__.py": "", "old/test.py": code()})
    early = made.commit("Fix the crash", {"old/test.py": code(l3="a(1)")})
    moved = {"old/__init__.py": None, "old/test.py": None, "src/w/__init__.py": ""}
    made.commit("Move", moved | {"src/w/test.py": code(l3="a(1)")})
    late = made.commit("Fix the leak", {"src/w/test.py": code(l3="a(2)")})
    hashes = made.finish()
    links = sm.analyze(made.path).traced.links
    assert (hashes[late], hashes[early], True) in {(one.defect, one.cause, one.secondary) for one in links}

    def setting():
        return GitConnector().open_history(str(made.path), Options(), silent)._read(silent).setting

    before = setting()
    made.commit("Add", {"src/w/more/__init__.py": "", "src/w/tests/test_a.py": "", "docs/a.py": ""})
    made.finish()
    assert setting() == before


def test_a_warning_where_most_code_is_left_out(tmp_path):
    made = Import(tmp_path / "w.git")
    made.commit(
        "Start", {"a.c": code()} | {f"{top}/{n}.c": "" for n in range(6) for top in ("fuzz", "tests")}
    )
    made.commit("Fix the crash", {"a.c": code(l3="a(1);")})
    made.finish()
    (warning,) = (one for one in sm.analyze(made.path).warnings if one.code == "code-left-out")
    assert "such as fuzz/ (6). " in warning.message
    for option in ("shipped_path", "ignore_path"):
        assert "code-left-out" not in codes(sm.analyze(made.path, **{option: "fuzz"}))
