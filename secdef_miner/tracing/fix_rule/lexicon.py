"""Words and pairs of words that hint at a change's purpose, by their kind. Each is read in lower case."""

from __future__ import annotations

import re
from itertools import pairwise


def _forms(stems: str) -> list[str]:
    """A word that ends in * stands for its regular forms too: crash* for crashes, crashed and crashing.

    An underscore joins a pair of words.
    """
    forms = []
    for stem in stems.split():
        if not stem.endswith("*"):
            forms.append(stem.replace("_", " "))
            continue
        stem = stem[:-1]
        root = stem.removesuffix("e")
        forms += [
            stem,
            f"{stem}s",
            f"{root}es",
            f"{root}ed",
            f"{root}ing",
            f"{stem}{stem[-1]}ed",
            f"{stem}{stem[-1]}ing",
        ]
    return forms


KINDS = {
    "fix": "fix* bugfix* hotfix* bug_fix repair* solve*",
    "bug": """bug bugs buggy regression* regressed corner_case corner_cases edge_case edge_cases defect* oops
        woops whoops oversight mistake* bugzilla""",
    "failure": """crash* segfault* segv sigsegv segmentation panic* hang* hung deadlock* livelock race races
        racy leak* leakage memleak* overflow* underflow* overrun* overread corrupt* corruption uaf after_free
        double_free dereference* deref npe npes nullpointer stackoverflowerror outofmemoryerror
        nullpointerexception null_pointer uninitialized uninitialised unitialized infinite endless of_bounds
        oob by_one by_zero cve vulnerability vulnerable xss injection stuck freeze* abort* dangling core_dump
        core_dumps coredump* undefined_behavior undefined_behaviour asan valgrind coverity typeerror keyerror
        attributeerror oom""",
    "wrong": """wrong wrongly incorrect incorrectly broke broken breakage bogus spurious spuriously erroneous
        erroneously mistakenly accidentally accidental inadvertently improper improperly faulty unexpected
        unexpectedly mismatch* stale lost garbage silently unintended unintentionally forgot forgotten
        malformed discrepancy""",
    "rightly": "correctly properly correct* proper gracefully accurate reliably",
    "trouble": """fail* failure* problem* doesn't_work not_work not_working didn't_work invalid bad unable
        can't cannot couldn't does_not doesn't isn't won't no_effect thread_safe synchronization synchronize*
        exception throws""",
    "error": "error errors issue issues",
    "missing": "missing missed omitted",
    "avoid": "avoid* prevent* don't dont do_not never stop must must_not should_not shouldn't not",
    "ensure": """ensure* make_sure guard* protect* respect* honor* honour* preserve* restore* reject*
        tolerate* cope workaround* work_around account_for deal_with even_if even_when""",
    "handle": """handle* handling check* validate* sanitize* escape* quote* catch reset* clear* free*
        initialize* initialise* close* flush* unlock* skip* ignore* detect* normalize* normalise* terminate*
        retry""",
    "condition": "when if unless before after only always without while case cases",
    "edge": "null nil empty zero negative undefined twice duplicate* non unset",
    "cause": """cause* result_in results_in resulted_in resulting_in lead_to leads_to led_to leading_to
        otherwise would could trigger* happen* occur* previously due_to""",
    "report": """reported report reproduce* reproducer noticed spotted found_by pointed_out backtrace
        traceback""",
    "platform": """build* compile* compilation link* install* windows msvc mingw cygwin solaris freebsd macos
        osx aix portability compatibility compatible""",
    "add": """add* new introduce* implement* support* feature* provide* expose* enable* option* ability
        initial experimental extend*""",
    "allow": "allow* accept* permit* let",
    "tidy": """refactor* cleanup* clean* tidy simplify simplified simplifies simplification rename* move*
        split* extract* reorganize* rework* rewrite* consolidate* unify factor* inline* deprecate* migrate*
        convert* replace* unused dead obsolete redundant unnecessary unneeded useless cosmetic cosmetics minor
        modernize""",
    "remove": "remove* drop* delete*",
    "improve": """improve* improvement* better optimize* optimise* optimization* speed* speedup faster
        performance perf efficient reduce* enhance* tweak* clarify nicer""",
    "update": "update* upgrade* bump* release* version* sync* dependency dependencies deps prepare*",
    "prose": """typo* spell spelling misspelling* misspelled grammar wording doc docs documentation document*
        docstring* comment* readme changelog javadoc* example* license* copyright* manpage* man_page""",
    "lint": """lint* linter* clippy rustfmt gofmt eslint flake8 pep8 mypy pyright pylint rubocop checkstyle
        checkpatch pmd generics findbugs spotbugs phpstan psalm sparse style formatting whitespace indentation
        indent* nit nits cs typing typings types type_hint type_hints type_annotation type_annotations
        annotations prettier""",
    "warning": "warning warnings silence*",
    "test": "test* flaky flakey ci travis appveyor jenkins coverage benchmark* testsuite unittest*",
}

_KIND_OF = {form: kind for kind, stems in KINDS.items() for form in _forms(stems)}
_FIRST_OF_PAIR = frozenset(form.partition(" ")[0] for form in _KIND_OF if " " in form)
#: Paths and names such as test_util.c are one word, and so match nothing.
_WORD = re.compile(r"[a-z][\w']*(?:[./]\w+)*")
#: "fixed size" is no fix, and nor is a flag or quoted code. "Closes #12" closes no file.
_FALSE_FRIENDS = re.compile(r"fixed[- ](?:size|width|point|length)|close[sd]?:? #|--[\w-]+|`[^`\n]{1,60}`")
_EXCEPTION_NAME = re.compile(r"exception(?<=\w\w\wexception)s?(?![^ ])")


def words_of(text: str) -> list[str]:
    text = text.lower()
    if "`" in text or "--" in text or "fixed" in text or " #" in text:
        text = _FALSE_FRIENDS.sub(" ", text)
    return _WORD.findall(text)


def kind_of(word: str) -> str | None:
    return _KIND_OF.get(word)


def kinds_in(words: list[str]) -> set[str]:
    kinds = {_KIND_OF[word] for word in _KIND_OF.keys() & words}
    if _EXCEPTION_NAME.search(" ".join(words)):
        kinds.add("trouble")
    if not _FIRST_OF_PAIR.isdisjoint(words):
        pairs = (f"{first} {second}" for first, second in pairwise(words) if first in _FIRST_OF_PAIR)
        kinds.update(_KIND_OF[pair] for pair in pairs if pair in _KIND_OF)
    return kinds
