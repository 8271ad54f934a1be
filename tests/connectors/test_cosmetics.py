"""Which changes are real and which are cosmetic, in many languages, through git."""

import ast
import random
import textwrap
from pathlib import Path

import pytest

import secdef_miner as sm
from repositories import Import, links
from secdef_connectors.git import cosmetics
from secdef_connectors.git.history import GitHistory
from secdef_connectors.git.source_code import SourceCode
from secdef_miner.progress import silent

#: Each case is a file with its change written as «before→after».
REAL = [
    ("a.py", "pages = n // size«→ + 1»"),
    ("a.py", "run(sql, (key«→,»))"),
    ("a.py", "def f():\n    return (\n        key«→,»\n    )"),
    ("a.py", "x = grid[key«→,»]"),
    ("a.py", "x = key«→,»"),
    ("a.py", 'x = "«→ »".join(parts)'),
    ("a.py", 'x = "«a →a»" + "«b→ b»"'),
    ("a.py", 'x = re.compile(r"a«→\\».b")'),
    ("a.py", 'x = «→r»"a\\b"'),
    ("a.py", 'f(«→""»)'),
    ("a.py", 'x = ["a"«→,» "b"]'),
    ("a.py", 'x = "a # «b→c»"'),
    ("a.py", "f(\n    «one, two→two, one», three, four, five\n)"),
    ("a.py", "x = (\n    a\n    * «b→c»\n)"),
    ("a.py", 'SQL = """\nselect all the rows from «one→two» table\n"""'),
    ("a.py", 'run(\n    """\n    # «one→two»\n    """\n)'),
    ("a.py", 'TEXT = """\n«→  »a\n"""'),
    ("a.py", 'TEXT = """\na\n«→\n»b\n"""'),
    ("a.py", "for x in y:  # «a→b»\n    f(x)\n«    →»g()"),
    ("a.py", "if a:\n    f()\n«    →»g()\nif b:\n    h()\n«→    »i()"),
    ("a.py", "«→# »f()"),
    ("a.py", "#!/usr/bin/«python→python3»\nf()"),
    ("a.py", 'x = f"{",«→ »".join(a)}"'),
    ("a.sh", 'echo "$(f "a«→ » b")"'),
    ("a.sh", 'rm «$file→"$file"»'),
    ("a.sh", "echo «'$a'→\"$a\"»"),
    ("a.sh", "a«→ »=1"),
    ("a.sh", "echo ${a#«b→c»}"),
    ("a.sh", "run a«→ \\»\n  b"),
    ("a.sh", "cat <<EOF\n# «a→b»\nEOF"),
    ("a.sh", "case $a in\n*) «b→c»\n«→;;\n»esac"),
    ("bin/run", '#!/bin/sh\nrm «$a→"$a"»'),
    ("a.c", "#  define MAX «10→100»"),
    ("a.c", "#define F«→ »(x)"),
    ("a.c", "#define F a();«→ \\»\n  b();"),
    ("a.c", "f(a,\n  «one, two→two, one», three, four, five\n);"),
    ("a.c", "x = a\n  * «b→c»;"),
    ("a.c", "f(«'a'→\"a\"»);"),
    ("a.c", "c = '«→ »';"),
    ("a.c", 'f("/* «a→b» */");'),
    ("a.c", "/* why */ f(«1→2»);"),
    ("a.c", "«→/*\n»f();\n«→*/\n»g();"),
    ("a.c", "x = a «- -→--»b;"),
    ("a.cpp", 'x = R"(\n// «a→b»\n)";'),
    ("a.S", "mov r0, #«1→2» // why"),
    ("a.S", "add r0, r0, # «1→2» @ why"),
    ("a.s", "movl $«1→2», %eax # load the count of all items"),
    ("a.asm", "mov «eax→ebx», 1 ; load the count of all items"),
    ("A.java", 'String a = """\n  // «a→b»\n  """;'),
    ("a.cs", 'var a = @"c:\\"; f(«1→2»);'),
    ("a.cs", 'var a = $"{string.Join(",«→ »", b)}";'),
    ("a.kt", 'val a = "${b.map { it }.joinToString(",«→ »")}"'),
    ("a.swift", 'let a = "\\(b.joined(separator: ",«→ »"))"'),
    ("a.swift", 'let a = #"b " // «c→d»"#'),
    ("a.dart", "var a = '${b.join(',«→ »')}';"),
    ("a.dart", "var a = r'\\'; var b = '//«c→d»';"),
    ("a.js", "x = a.replace(/ «→ »+/g, b);"),
    ("a.js", "x = a.replace(/>«→ »/g, b);"),
    ("a.js", "x = `${a.map((b) => `,«→ »${b}`)}`;"),
    ("a.jsx", "x = <p>{count}«→ »items</p>;"),
    ("a.jsx", "x = <p><b>a</b>«→ »b<br /></p>;"),
    ("a.js", "x = `\n// «a→b»\n`;"),
    ("a.js", "x = /[/*]/; f(«1→2»); /* a */"),
    ("a.js", "x = a.split(/«→ »,/);"),
    ("a.js", "function f() { return«\n→ »a; }"),
    ("a.jsx", "x = <a>http://«a→b»</a>;"),
    ("a.ts", "class A {\n  #«a→b» = 1\n}"),
    ("a.go", "//go:build «linux→unix»\npackage a"),
    ("a.go", '// #include <«a→b».h>\nimport "C"'),
    ("a.rs", "let a = (b«→,»);"),
    ("a.rs", "#[cfg(«a→b»)]\nfn f<'a>() {}"),
    ("a.rb", "puts «'#{a}'→\"#{a}\"»"),
    ("a.rb", "a = <<~TEXT\n  # «a→b»\nTEXT"),
    ("a.rb", 'a = "#{b.join(",«→ »")}"'),
    ("a.rb", 'a = "#{b("c")} #{«d→e»}"'),
    ("a.rb", "a = %r!^«→ »b!"),
    ("a.rb", "a = %q(b (c)«→ »,)"),
    ("a.rb", "`ls #{«a→b»}`"),
    ("a.pl", "die qq{a {b} # «c→d»};"),
    ("a.pl", "$a =~ s!b! «→ »!g;"),
    ("a.ex", "a = ~s(b # «c→d»)"),
    ("a.ex", "a = ?# + «1→2»"),
    ("a.php", "<?php\n#[Route(«1→2»)]\nf();"),
    ("a.pl", "$a = $#b «-→+» 1;"),
    ("a.lua", "a = b // «2→3»"),
    ("a.sql", "select a«,→» from b"),
    ("a.css", "a«→ ».b { color: red }"),
    ("a.css", "#«a→b» { color: red }"),
    ("a.json", '{"a": 1«,→»}'),
    ("a.yml", "a:\n  b: 1\n«→  »c: 2"),
    ("a.yml", "a: |\n  # «b→c»\nd: 1"),
    ("Makefile", "a:\n«    →\t»cc a.c"),
    ("a.spec", "%description\na\n%build\nmake «a→b»"),
    ("a.hs", "f = do\n  a\n«→  »b"),
    ("a.erl", 'f() -> "% «a→b»".'),
    ("a.clj", "(def a #«{1}→{2}»)"),
    ("a.unknown", "-- «a→b»"),
    ("conversion.py", "FACTOR = «10→100»"),
    ("version.py", "TIMEOUT = «1.5→2.5»"),
    ("version.py", "TIMEOUT = «5→10»  # since version 2"),
    ("version.py", "parts = version.split('.')[«1→2»]"),
    ("setup.py", "if sys.version_info >= (3, «7→8»):\n    f()"),
    ("Dockerfile", "EXPOSE «80→8080»"),
    ("package.json", '{"start": "serve --port «80→81» --host 127.0.0.«1→2»"}'),
    ("pom.xml", "<argLine>-Xmx«1→2»g</argLine>"),
]
COSMETIC = [
    ("a.py", 'def f():\n    """«Teh→The» sum."""\n    return 1'),
    ("a.py", 'def f():\n    r"""Use:\n\n    x = f(«1→2»);\n    """\n    return 1'),
    ("a.py", 'def f():\n«→    """One."""\n»    return 1'),
    ("a.py", '# Licence\n"""«a→b»"""\nimport c'),
    ("a.py", 'def f():\n    """One.«→\n\n    Two.\n    »"""\n    return 1'),
    ("a.py", "x = «'a'→\"a\"»  #«b→ c»"),
    ("a.py", "f(«a→\n    a,\n»)"),
    ("a.py", "x = («a, b→\n    a,\n    b,\n»)"),
    ("a.py", "x = [\n«  →    »a«→,»\n]"),
    ("a.py", "if a:\n«  →    »if b:\n«    →        »f()\n«  →    »g()"),
    ("a.py", "x«=→ = »1«  →»\n«→\n»y = 2"),
    ("a.py", "x = 1«\r→»\ny = 2«\r→»"),
    ("a.py", 'f("a «→"\n  "»b")'),
    ("a.c", "/*\n«x = f(1);→x = f(2);»\n*/\ng();"),
    ("a.c", "/*\n * «Don't→Do not»\n */\ng();"),
    ("a.c", "if (a)« →\n»{\n«  →\t»f('\"'); // «a→b»\n}"),
    ("a.c", "#define F a(); «→  »\\\n  b();"),
    ("a.c", "#«→  »define A 1 /* «a→b» */"),
    ("a.S", "mov r0, #1 /* «a→b» */"),
    ("a.asm", "mov eax, 1 ; «a→b»"),
    ("A.java", "/** «a→b» */\nint f(int a,«→\n   » int b);"),
    ("a.kt", "f(a«→,») // «a→b»"),
    ("a.js", "x = «'a'→\"a\"»; y = /'/; // «a→b»"),
    ("a.ts", "x = `${a}`;\nf({«a→\n  a,\n»});"),
    ("a.go", "a := `b` // «c→d»"),
    ("a.rs", "/// «a→b»\nfn f<'a>(«a: &'a u8→\n    a: &'a u8,\n») {}"),
    ("a.rb", "=begin\n«f(1)→f(2)»\n=end\nputs «'a'→\"a\"» # «a→b»"),
    ("a.rb", 'a << "b"\nc = d %  e # «f→g»'),
    ("a.kt", 'val a = "${" // «b→c»'),
    ("a.py", 'x = f"{{"  # «a→b»'),
    ("a.jsx", "x = <a\n  b={c}\n  />; // «d→e»"),
    ("a.pl", "$a{s} = $y->m(1); # «a→b»\n\n=encoding utf8\n\n«f(1);→f(2);»\n\n=cut"),
    ("a.php", "<?php\n# «a→b»\nf(«'a'→\"a\"»);"),
    ("a.pl", "=pod\n\n«f(1);→f(2);»\n\n=cut\nf();"),
    ("a.sh", "if a; then\n«  →\t»b «→\\\n  »c # «don't→do not»\nfi"),
    ("bin/run", "#!/usr/bin/env python3\nf()  # «a→b»"),
    ("a.lua", "--[[\n«f(1)→f(2)»\n]]\nf() -- «a→b»"),
    ("a.sql", "select a« →\n»from b -- «a→b»"),
    ("a.css", "a {« color:red →\n  color: red;\n»} /* «a→b» */"),
    ("a.xml", "<!--\n«a=1→a=2»\n-->\n«→  »<a/>"),
    ("a.yml", "# «a→b»\na: it's # «c→d»"),
    ("Makefile", "# «a→b»\na:\n\tcc a.c"),
    ("CMakeLists.txt", "«→  »set(A 1) # «a→b»"),
    ("configure.in", "dnl «a→b»\nAC_INIT(a)"),
    ("debian/rules", "#!/usr/bin/make -f\n# «a→b»\na:\n\tdh"),
    ("debian/changelog", "a (1.0) unstable; urgency=«low→high»"),
    ("debian/control", "Package: a\nDescription: b\n «c→d»"),
    ("a.spec", "%build\nmake\n%changelog\n- «a→b»"),
    ("a.hs", "{-\n«f = 1→f = 2»\n-}\nf = 1 -- «a→b»"),
    ("a.erl", "f() -> 1. % «a→b»"),
    ("a.f90", "x = 1 ! «a→b»"),
    ("a.ml", "(* «a→b» *)\nlet a = 1"),
    ("version.py", '__version__ = "«1.2.dev0→1.2»"'),
    ("version.py", "VERSION = (1, «2, 3→3, 0»)"),
    ("version.h", "#define LIB_VERSION_MINOR «2→3»"),
    ("setup.py", 'setup(install_requires=["a>=«1.2→2»"])'),
    ("requirements.txt", "a==«1.2→1.3»"),
    ("Cargo.toml", 'a = "«0.4→0.5»"'),
    ("go.mod", "require a.org/b v«1.2.3→1.3.0»"),
    ("pom.xml", "<a.version>«1.2-SNAPSHOT→1.2»</a.version>"),
    ("Cargo.toml", 'a = { version = "«0.9.0→1»", features = ["b"] }'),
    ("build.gradle", "implementation 'a:b:«1.2→1.3»'"),
    ("Dockerfile", "FROM node:«18→20»-slim"),
]


def version(case, side):
    first, *rest = case.split("«")
    return first + "".join(part.split("»")[0].split("→")[side] + part.split("»")[1] for part in rest) + "\n"


def patches(path, cases):
    """The patch of each change, which is a path and its two texts."""
    made, numbers = Import(path), []
    for number, (name, before, after) in enumerate(cases):
        made.commit("Add", {f"p{number}/{name}": before})
        numbers.append(made.commit("Change", {f"p{number}/{name}": after}))
    hashes = made.finish()
    found = GitHistory(path, silent).patches(silent)
    return [found[hashes[number]] for number in numbers]


@pytest.mark.parametrize(("cases", "real"), [(REAL, True), (COSMETIC, False)], ids=["real", "cosmetic"])
def test_changes_in_many_languages(tmp_path, cases, real):
    found = patches(tmp_path / "r.git", [(name, version(one, 0), version(one, 1)) for name, one in cases])
    assert all(patch.files.keys() <= {"code", "build", "script"} for patch in found)
    assert [case for case, patch in zip(cases, found, strict=True) if patch.substantial != real] == []


@pytest.mark.parametrize("name", ["a.c", "a.php", "a.js", "a.py"])
def test_a_space_in_a_string_counts_beside_another_change(tmp_path, name):
    text = version('f(«1→2»);\ng();\nh("a« →»b");', 0), version('f(«1→2»);\ng();\nh("a« →»b");', 1)
    (patch,) = patches(tmp_path / "r.git", [(name, *text)])
    assert (patch.added, patch.removed) == (2, 2)


def test_a_stray_quote_does_not_rewrite_the_lines_after_it(tmp_path):
    rest = 'echo "a"\n' * 5
    (patch,) = patches(tmp_path / "r.git", [("a.sh", 'run"\n' + rest, "run\n" + rest)])
    assert (patch.added, patch.removed, patch.substantial) == (1, 1, True)


def test_a_change_of_strings_is_no_change_of_logic(tmp_path):
    cases = [
        ("a.py", "f('a')\n", "f('b')\n"),
        ("a.c", 'f("a");\n', 'f("a ");\n'),
        ("a.c", "f(1);\n", "f(2);\n"),
    ]
    found = patches(tmp_path / "r.git", cases)
    assert [(one.substantial, one.changes_logic) for one in found] == [(True, False)] * 2 + [(True, True)]


@pytest.mark.parametrize(
    ("name", "first", "second", "third", "cause"),
    [
        ("a.py", 'x = " ".join(a)', 'x = "".join(a)', 'x = ",".join(a)', 2),
        ("a.py", "x = (a,)", "x = (a)", "x = [a]", 2),
        ("a.py", "x = n // a", "x = n // b", "x = n // c", 2),
        ("a.py", "if a:\n    f()\n    g()", "if a:\n    f()\ng()", "if a:\n    f()\nh()", 2),
        ("a.c", 'f("a b");', 'f("ab");', 'f("a-b");', 2),
        ("a.c", "# define A 1", "# define A 2", "# define A 3", 2),
        ("a.sh", 'rm "$a"', "rm $a", "rm -f $a", 2),
        ("a.py", "x = f('a')", 'x = f(\n    "a",\n)  # why', 'x = f(\n    "b",\n)  # why', 1),
        ("a.py", "f(1)\ng(1)", "if a:\n    f(1)\n    g(1)", "if a:\n    f(1)\n    g(2)", 1),
    ],
)
def test_blame_looks_behind_cosmetic_changes_alone(tmp_path, name, first, second, third, cause):
    """The second commit changes other code too, so only its hunk can be judged cosmetic."""
    made = Import(tmp_path / "r.git")
    made.commit("Start", {name: first + "\n"})
    made.commit("Work", {name: second + "\n", **{f"{other}.c": "f();\n" for other in "xyz"}})
    made.commit("Fix the crash", {name: third + "\n"})
    hashes = made.finish()
    assert links(sm.analyze(made.path)) == {(hashes[3], hashes[cause], "blame", "update")}


@pytest.mark.filterwarnings("ignore:invalid escape")
def test_no_edit_that_alters_pythons_syntax_tree_is_cosmetic():
    def meaning(text):
        tree = ast.parse(text)
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = ""
        return ast.dump(tree)

    text, chance, real = Path(textwrap.__file__).read_text(), random.Random(1), 0
    original = meaning(text)
    places = [at for at, character in enumerate(text) if character in "\n\"'),"]
    for _ in range(100):
        at = chance.choice(places) + chance.randint(0, 1)
        edited = (
            text[:at]
            + chance.choice(["", " ", "    ", ",", "#", "\n", "\\"])
            + text[at + chance.randint(0, 1) :]
        )
        try:
            changed = meaning(edited) != original
        except SyntaxError:
            continue
        real += changed
        line = text.count("\n", 0, at)
        spans = [(line, 2, 2 + edited.count("\n") - text.count("\n"), None)]
        assert (cosmetics.compare(text.encode(), edited.encode(), "a.py", spans)[1] > 0) == changed, at
    assert real > 5


ENDINGS = ("c", "py", "js", "rb", "sh", "yml", "lua", "hs", "kt", "dart", "pl", "ex")
PIECES = (" ", "/* ", '"\\', "<<a ", "(/[", "${", "1.", "a", "* ", "[=", "# ")
UNCLOSED = ('f"{', '"${a', '"#{', '"\\(', '"$(', "`${", " q{", " s(a)(", "%(", "~s<", "> a")


@pytest.mark.parametrize("name", [f"a.{end}" for end in ENDINGS] + ["pom.xml"])
def test_a_long_line_is_read_to_its_end(name):
    """A pattern whose time grew with the square of the length would not finish."""
    for piece in (*PIECES, *UNCLOSED):
        line = b"x" + piece.encode() * (100_000 // len(piece))
        assert len(SourceCode(line, name).lines) == 1
        assert cosmetics.compare(line, b"y" + line, name, [(0, 1, 1, None)])[1] == cosmetics.LOGIC
