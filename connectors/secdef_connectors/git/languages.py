"""How each language writes comments and strings, and what its white space means.

Pygments is too slow for every change of a history, so the common languages have a pattern here, and it reads
the others. Where a pattern errs, it should take a comment for code or for a string, which makes a change
real. A token that is never closed runs to the end of its line or file, which keeps the time linear.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

#: What white space means. FREE: it only separates tokens. BLOCKS: line breaks and the depth of nesting count
#: too. WORDS: it counts, but not its amount. LINES: so do line breaks. COLUMNS: so does indentation.
FREE, BLOCKS, WORDS, LINES, COLUMNS = range(5)


@dataclass(frozen=True, eq=False)
class Language:
    #: The patterns of its comments, each with the marks that open it.
    comments: tuple[tuple[str, str], ...] = ()
    strings: tuple[str, ...] = ()
    layout: int = FREE
    #: Single and double quotes mean the same around text without these characters. None if they never do.
    same_quotes: bytes | None = None
    #: The marks that open a string of several lines.
    long_strings: tuple[bytes, ...] = (b'"', b"'", b"`", b"<<", b"[[", b"|", b">")
    trailing_commas: bool = False  # whether they are optional
    tuples: bool = False  # whether `(a,)` differs from `(a)`
    docstrings: bool = False
    preprocessor: bool = False

    def has_long_strings(self, text: bytes) -> bool:
        """Whether a string of several lines may open in `text`."""
        return any(mark in text for mark in self.long_strings)

    @cached_property
    def tokens(self) -> re.Pattern[bytes]:
        """Matches a comment or a string, as its first group."""
        patterns = [pattern for pattern, _ in self.comments] + list(self.strings)
        return re.compile(f"({'|'.join(patterns) or '(?!)'})".encode(), re.S)

    @cached_property
    def marks(self) -> tuple[bytes, ...]:
        return tuple(mark.encode() for _, marks in self.comments for mark in marks.split())

    @cached_property
    def comment_line(self) -> bytes:
        """A pattern for a line that, seen alone, looks blank or like a comment, from its first character."""
        marks = self.marks if self.comments else (b"# ", b"//", b"/*", b"-- ", b";;", b"% ")
        starts = [re.escape(mark) for mark in marks if mark != b"/*"]
        if b"/*" in marks:
            starts.append(rb"(?:/\*|\*(?![^\s/*]))(?![^\n]*\*/[ \t]*[^\s\\])")
        return rb"[ \t\r]*+(?:(?![^\n])|" + b"|".join(starts) + b")"


def _until(close: str) -> str:
    return rf".*?(?:{close}|\Z)"


def _quoted(quote: str, stop: str = "") -> str:
    """Most strings have no backslash, and are found faster without the loop."""
    plain = rf"[^{quote}\\{stop}]*+"
    return rf"{quote}{plain}(?:{quote}|(?:\\.{plain})*{quote}?)"


def _balanced(brackets: str, stop: str = "") -> str:
    """A pair of brackets, with up to three levels of them inside. The limit keeps the time linear."""
    opening, closing = map(re.escape, brackets)
    pattern = "(?!)"
    for _ in range(4):
        pattern = rf"{opening}(?:[^{opening}{closing}{stop}]++|{pattern})*+{closing}"
    return pattern


def _interpolated(quote: str, holes: str, stop: str = "", stop_in_hole: str = r"\n") -> str:
    """A string with `holes` for code, such as "${} $()". A quote in a hole does not end it."""
    code = [re.escape(hole[:-2]) + _balanced(hole[-2:], stop_in_hole) for hole in holes.split()]
    marks = re.escape("".join(hole[0] for hole in holes.split()))
    plain = rf"[^{quote}\\{marks}{stop}]*+"
    return rf"{quote}{plain}(?:{quote}|(?:(?:{'|'.join(code)}|\\.|[{marks}]){plain})*+{quote}?)"


def _delimited(signs: str) -> str:
    """The text after a word such as Perl's `qq`: in brackets, or between two of one of these `signs`."""
    ways = [*map(_balanced, ("()", "{}", "[]", "<>")), *(_quoted(re.escape(sign)) for sign in signs)]
    return f"(?:{'|'.join(ways)})"


_BLOCK = r"/\*[^*]*+(?:\*++[^*/][^*]*+)*\**+/?", "/*"
_SLASHES = r"//(?<!://)[^\n]*+", "//"  # not those of an address
_C_COMMENTS = _BLOCK, _SLASHES
_HASH = r"#[^\n]*+", "#"
_HASH_WORD = r"#(?<!\S#)[^\n]*", "#"  # not that of $# or of a#b
_DASHES = r"--[^\n]*", "--"
_MARKUP = "<!--" + _until("-->"), "<!--"
_HASH_LINE = r"#(?<![^\n]#)[^\n]*", "#"
#: What a Debian or an RPM package says about itself.
_PACKAGE_PROSE = (
    (r"(?<![^\n])(?:Description|Summary):[^\n]*(?:\n [^\n]*)*", "Description: Summary:"),
    (r"%(?<![^\n]%)(?:description(?=\n)|changelog).*?(?=\n%|\Z)", "%description %changelog"),
)
_DNL = r"dnl(?<!\wdnl)\b[^\n]*", "dnl"

_DOUBLE, _SINGLE = _quoted('"', r"\n"), _quoted("'", r"\n")
_LONG_DOUBLE, _LONG_SINGLE = _quoted('"'), _quoted("'")
_CHARACTER = r"'(?:\\[^\n][^'\n]{0,8}|[^'\\\n][\x80-\xbf]{0,3})'"
_TRIPLE = tuple(rf"{q * 3}[^{q}\\]*+(?:(?:\\.|{q}(?!{q * 2}))[^{q}\\]*+)*(?:{q * 3})?" for q in "\"'")
_RAW_TRIPLE = '"""' + _until('"""+')
_TEMPLATE = _interpolated("`", "${}", stop_in_hole="")
#: A slash that starts a line may divide, or close a tag. After an operator or a keyword it cannot.
_REGEX = (
    r"/(?:(?<=[(,=:\[!&|?~]/)|(?<=[(,=:&|?~][ \t]/)|(?<==> /)|(?<=return /)|(?<=if /)|(?<=when /)"
    r"|(?<=split /)|(?<=[>\s][ \t]/)(?![\s>]))"
    r"(?:[^/\\\[\n]+|\\[^\n]|\[(?:[^\]\\\n]+|\\[^\n])*\]?)*/?"
)
#: Text with a space just before a closing tag, and a space after one.
_BESIDE_TAG = r">[^<>`\n ]*+ [^<>`\n]*+(?=</)", r"</[\w.]*+> (?=[\w{])"
_ESCAPE = r"\\[#\"']"
_HERE = r"""<<[<~-]?(?: (?=['"A-Z]))?['"\\]?(?P<end>[A-Za-z_]\w*)""" + _until(r"\n[ \t]*(?P=end)\b")
_TRIPLES = b'"""', b"'''"

_C = Language(
    _C_COMMENTS,
    (r'"(?<=R")(?P<end>\w{0,16})\(' + _until(r'\)(?P=end)"'), _DOUBLE, _CHARACTER),
    long_strings=(b'R"',),
    trailing_commas=True,
    preprocessor=True,
)
_JAVA = Language(_C_COMMENTS, (_TRIPLE[0], _DOUBLE, _CHARACTER), long_strings=_TRIPLES, trailing_commas=True)
_KOTLIN = Language(
    _C_COMMENTS,
    (
        _RAW_TRIPLE,
        r'"(?<=@")[^"]*(?:""[^"]*)*"?',
        r'#(?P<end>#{0,8})"' + _until('"#(?P=end)'),
        r'"(?<=\$")' + _interpolated('"', "{}", r"\n")[1:],
        _interpolated('"', r"${} \()", r"\n"),
        _CHARACTER,
    ),
    long_strings=(b'"""', b'@"'),
    trailing_commas=True,
)
_GROOVY = Language(
    _C_COMMENTS,
    (
        *_TRIPLE,
        *(rf"{quote}(?<=\br{quote})[^{quote}\n]*+{quote}?" for quote in "\"'"),
        *(_interpolated(quote, "${}", r"\n") for quote in "\"'"),
        _REGEX,
    ),
    same_quotes=b"$",
    long_strings=_TRIPLES,
    trailing_commas=True,
)
_GO = Language(_C_COMMENTS, ("`[^`]*`?", _DOUBLE, _CHARACTER), long_strings=(b"`",), trailing_commas=True)
_RUST = Language(
    _C_COMMENTS,
    (r'r(?<![ac-z]r)(?P<end>#{0,9})"' + _until('"(?P=end)'), _LONG_DOUBLE, _CHARACTER),
    trailing_commas=True,
    tuples=True,
)
_JAVASCRIPT = Language(
    _C_COMMENTS, (_TEMPLATE, _DOUBLE, _SINGLE, _REGEX, *_BESIDE_TAG), FREE, b"", (b"`",), trailing_commas=True
)
_PHP = Language(
    (*_C_COMMENTS, (r"#(?<!\S#)(?!\[)[^\n]*", "#")),
    (_HERE, _LONG_DOUBLE, _LONG_SINGLE),
    same_quotes=b"$\\",
    trailing_commas=True,
)
_F_STRINGS = [rf"{quote}(?<=f{quote})" + _interpolated(quote, "{}", r"\n")[1:] for quote in "\"'"]
_PYTHON = Language(
    (_HASH,),
    (*_TRIPLE, *_F_STRINGS, _DOUBLE, _SINGLE),
    BLOCKS,
    b"",
    _TRIPLES,
    trailing_commas=True,
    tuples=True,
    docstrings=True,
)
_RUBY = Language(
    (_HASH_WORD, (r"=(?<![^\n]=)begin\b" + _until(r"\n=end"), "=begin")),
    (
        "<<(?! )" + _HERE.removeprefix("<<"),  # with a space, it appends
        r"\$['\"`]",
        "%[qQrwWiIx]?" + _delimited("|!/"),
        *(_interpolated(quote, "#{}") for quote in '"`'),
        _LONG_SINGLE,
        _REGEX,
    ),
    same_quotes=b"#\\",
    trailing_commas=True,
)
_POD = r"=(?<![^\n]=)[a-z]{3}" + _until(r"\n=cut"), "=pod =head =item =over =encoding"
#: A substitution has two parts. Between signs, the sign that ends the first starts the second.
_SUBSTITUTION = "(?:s|tr|y)(?:{}|{}{{1,2}})".format(
    "|".join(_quoted(sign) + _quoted(sign)[len(sign) :] for sign in map(re.escape, "/|!#")), _delimited("")
)
_PERL = Language(
    (_HASH_WORD, _POD),
    (
        _HERE,
        r"\$['\"`]",
        rf"(?<![\w$@%&>:\\-])(?:(?:q[qwrx]?|m){_delimited('/|!#')}|{_SUBSTITUTION})",
        _LONG_DOUBLE,
        _LONG_SINGLE,
        _quoted("`"),
        _REGEX,
    ),
    LINES,
)
_SHELL = Language((_HASH_WORD,), (_HERE, _ESCAPE, _interpolated('"', "$() ${}"), "'[^']*'?"), LINES)
_SCRIPT = Language((_HASH_WORD,), (*_TRIPLE, _ESCAPE, _interpolated('"', "$()"), _SINGLE), LINES)
_ELIXIR = Language(
    (_HASH_WORD,),
    (
        *_TRIPLE,
        r"\?(?<![\w?]\?)\\?[#\"']",
        "~[a-zA-Z]" + _delimited("/|"),
        _interpolated('"', "#{}"),
        _SINGLE,
    ),
    LINES,
)
_MAKE = Language((_HASH_WORD,), (_ESCAPE, _DOUBLE, _SINGLE), COLUMNS)
_YAML = Language(
    (_HASH_WORD,),
    (
        r"(?<![^\n])(?P<indent> *)[^\s#][^\n]* [|>][-+\d]{0,2}(?=\n)(?:\n+(?P=indent) [^\n]*)*",
        r'"(?<!\w")' + _LONG_DOUBLE[1:],
        r"'(?<!\w')[^']*'?",
    ),
    COLUMNS,
)
_LUA = Language(
    ((r"--\[(?P<level>=*)\[" + _until(r"\](?P=level)\]"), "--"), _DASHES),
    (r"\[(?P<end>=*)\[" + _until(r"\](?P=end)\]"), _DOUBLE, _SINGLE),
    same_quotes=b"",
    trailing_commas=True,
)
#: In assembly, `#` also starts a number or a directive, and `;` may separate instructions.
_ASSEMBLY_COMMENT = (
    r"[#@](?<!\S.)[ \t]+(?=[A-Za-z])(?!define|undef|include|if|el[is]|endif|error)[^\n]*",
    "# @",
)

#: A language that has no pattern here.
OTHER = Language(layout=COLUMNS)
#: A text that holds no code.
PROSE = Language()

_NAMES = {
    "c h cc cpp cxx c++ hh hpp hxx inl ipp cu cuh m mm ino": _C,
    "java": _JAVA,
    "kt kts scala sbt cs swift": _KOTLIN,
    "groovy gradle dart proto thrift": _GROOVY,
    "go": _GO,
    "rs": _RUST,
    "js jsx mjs cjs ts tsx mts cts": _JAVASCRIPT,
    "vue svelte": Language((*_C_COMMENTS, _MARKUP), _JAVASCRIPT.strings, FREE, b"", (b"`",), True),
    "json jsonc json5": Language(_C_COMMENTS, (_DOUBLE,), long_strings=()),
    "php": _PHP,
    "py pyi pyw pyx pxd bzl bazel sconstruct sconscript python": _PYTHON,
    "rb rake gemspec gemfile rakefile ruby": _RUBY,
    "pl pm perl": _PERL,
    "sh bash zsh ksh dash dockerfile": _SHELL,
    "toml cmake cmakelists.txt meson.build r jl requirements.txt": _SCRIPT,
    "ex exs": _ELIXIR,
    "mk mak am makefile gnumakefile kbuild make": _MAKE,
    "m4 ac configure": Language(
        (_HASH_WORD, _DNL), (_DOUBLE, r"#[ \t]*(?:define|include|if|else|endif)"), LINES
    ),
    "ini cfg conf properties service kconfig": Language((_HASH_LINE,), (_DOUBLE,), COLUMNS),
    "spec control": Language((_HASH_LINE, *_PACKAGE_PROSE), (_DOUBLE,), COLUMNS),
    "changelog": PROSE,
    "yml yaml": _YAML,
    "lua": _LUA,
    "sql": Language((_BLOCK, _DASHES), ("'[^']*'?", '"[^"]*"?')),
    "css": Language((_BLOCK,), (_DOUBLE, _SINGLE), WORDS, b"", ()),
    "scss less": Language(_C_COMMENTS, (r"url\([^)\n\"']*", _DOUBLE, _SINGLE), WORDS, b"", ()),
    "xml xsd xsl html htm csproj props vcxproj": Language((_MARKUP,), (_DOUBLE,), LINES, long_strings=()),
    "s": Language((*_C_COMMENTS, _ASSEMBLY_COMMENT), (_DOUBLE, _CHARACTER), LINES),
    "asm nasm": Language(((r";[^\n]*", ";"),), (_DOUBLE, _SINGLE), LINES),
}
_BY_NAME = {name: language for names, language in _NAMES.items() for name in names.split()}
_INTERPRETER = re.compile(rb"#![^\n]{0,80}?\b(python|ruby|perl|make|(?:ba|z|k|da)?sh)[\d.]*\b")


@lru_cache(maxsize=65_536)
def language_of(path: str) -> Language:
    """By the file's name, its ending, or a name such as Makefile.linux. A template's `.in` is passed over."""
    name = path.rpartition("/")[2].lower().removesuffix(".in")
    stem = name.partition(".")[0]
    return (
        _BY_NAME.get(name)
        or _BY_NAME.get(name.rpartition(".")[2])
        or (_BY_NAME[stem] if stem in ("makefile", "dockerfile") else OTHER)
    )


def language_of_script(text: bytes) -> Language:
    """By the interpreter that the first line names."""
    found = _INTERPRETER.match(text)
    return _BY_NAME[found[1].decode()] if found else OTHER
