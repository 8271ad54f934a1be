"""Finding the regular expressions of a module, and the texts on which one takes more than linear time."""

import ast
import inspect
import re
import time
from re import _parser as parser

_LETTERS = "a1 \n.-_/(A:#\t,"
_SCANS = ("search", "sub", "subn", "findall", "finditer", "split")
#: Four times the text takes a linear pattern 4 times as long, and a quadratic one 16 times.
_GROWTH, _TOO_SHORT_TO_TELL = 10, 0.03


def patterns_of(module):
    """Each pattern's name or line, and the method with which the module applies it."""
    source = inspect.getsource(module)
    for name, value in vars(module).items():
        if not re.search(rf"^{name}\b", source, re.M):
            continue
        for pattern in value if isinstance(value, list | tuple) else [value]:
            if isinstance(pattern, re.Pattern):
                uses = set(re.findall(rf"\b{name}\.(\w+)\(", source))
                anchored = uses and uses.isdisjoint(_SCANS)
                yield name, getattr(pattern, max(uses, key=len) if anchored else "findall")
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and call.args and isinstance(call.args[0], ast.Constant):
            owner, _, use = ast.unparse(call.func).rpartition(".")
            if owner == "re" and use not in ("compile", "escape"):
                yield (
                    f"line {call.lineno}",
                    getattr(re.compile(call.args[0].value), "findall" if use in _SCANS else use),
                )


def slow_text(method, size=3000):
    """The start of a text on which `method` takes more than linear time, or None."""
    pattern = method.__self__
    for start, unit in sorted(set(_pumps(parser.parse(pattern.pattern, pattern.flags), ""))):
        for end in ("\x01", "\n\x01"):

            def run(length, start=start, unit=unit, end=end):
                text = start + unit * (length // len(unit)) + end
                method(text.encode() if isinstance(pattern.pattern, bytes) else text)

            if unit and grows_too_fast(run, size):
                return start + unit * 3
    return None


def grows_too_fast(work, size):
    """Whether the CPU time of `work(size)` grows faster than the size. Only the best of three runs counts."""

    def seconds(length):
        start = time.process_time()
        work(length)
        return time.process_time() - start

    # Small sizes come first, so that a cubic pattern is caught before it takes minutes.
    for length in (size // 16, size // 4, size, size * 4):
        if (spent := seconds(length)) > _TOO_SHORT_TO_TELL:
            return all(seconds(length) > _GROWTH * seconds(length // 4) for _ in range(3))
        if length == size and spent < _TOO_SHORT_TO_TELL / 16:
            break
    return False


def _pumps(items, start):
    """For each repeat, a text that leads up to it, and a unit that keeps it or the whole pattern going."""
    for kind, value in items:
        if kind.name.endswith("_REPEAT"):
            if value[1] > 1:
                for unit in _samples(value[2]):
                    yield start, unit
                    yield "", start + unit
                    yield "", unit
            yield from _pumps(value[2], start)
        else:
            for inner in _inner(kind, value):
                yield from _pumps(inner, start)
        start += _samples([(kind, value)], least=True)[0]


def _inner(kind, value):
    if kind.name == "BRANCH":
        return value[1]
    if kind.name in ("SUBPATTERN", "ASSERT", "ASSERT_NOT"):
        return [value[-1]]
    return [value] if kind.name == "ATOMIC_GROUP" else []


def _samples(items, least=False):
    """Some texts that `items` match, if assertions other than a look behind are ignored."""
    texts = [""]
    for kind, value in items:
        if kind.name == "LITERAL":
            options = [chr(value)]
        elif kind.name in ("IN", "ANY", "NOT_LITERAL"):
            one = re._compiler.compile(parser.SubPattern(parser.State(), [(kind, value)]), re.U)
            options = [letter for letter in _LETTERS if one.match(letter)]
            options += [chr(code) for part, code in value if part.name == "LITERAL"] if not options else []
        elif kind.name.endswith("_REPEAT"):
            options = [text * max(value[0], not least) for text in _samples(value[2], least)]
        elif kind.name == "ASSERT_NOT" or (kind.name == "ASSERT" and value[0] > 0):
            continue
        else:
            options = [text for inner in _inner(kind, value) for text in _samples(inner, least)]
        options = options or [""]
        texts = [
            texts[at % len(texts)] + options[at % len(options)] for at in range(max(len(texts), len(options)))
        ]
    return texts[:8]
