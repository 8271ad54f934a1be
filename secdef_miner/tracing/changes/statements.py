"""Sentences that name the cause of a defect, such as "regression from #123"."""

from __future__ import annotations

import re
from collections.abc import Iterator

from secdef_miner.tracing.changes.references import REFERENCE, Reference, may_refer, reference

MAX_TEXT = 200_000
MAX_SENTENCE = 1_500

_CUES = (
    "regress",
    "introduc",
    "bisect",
    "caus",
    "broke",
    "break",
    "since",
    "after",
    "start",
    "due to",
    "culprit",
    "bad commit",
    "offending",
)
_CLOSING_CUES = ("fix", "clos", "resolv")
_FOLLOW_UP_CUES = (
    "follow",
    "amend",
    "fixup",
    "fix-up",
    "fallout",
    "oversight",
    "missed",
    "forgot",
    "mistake",
    "bug in",
    "fix for",
)
_HIDDEN = re.compile(r"<!--.*?(?:-->|\Z)", re.S)
_CODE = re.compile(r"(```|~~~).*?(?:\1|\Z)|\{(code|noformat)[^}\n]{0,200}\}.*?(?:\{\2\}|\Z)", re.S)
_FIRST_BAD = re.compile(
    r"\b[0-9a-f]{7,64} is the first (?:bad|new) commit|first bad commit: \[[0-9a-f]{7,64}\]"
)
_SKIPPED_LINE = re.compile(
    r"^[ \t]*(?:[-*] \[ \]|(?:\S{1,60} ){0,4}Caused by: [\w$.]+[.:]|at [\w$.]+\("
    r"|(?:\$ )?git bisect (?:good|bad|start|skip)).*",
    re.M,
)
_WRAPPED = re.compile(
    r"(?<=[\w,\")])[ \t]*\n[ \t]*(?=[a-z(]|#\d|\d\w{6}|[A-Z]+-\d)(?![\w-]+: )|(?:(?<=:)|(?<= to)"
    r"|(?<= by))[ \t]*\n\s*+(?=[-* ]*(?:http|#\d|\w*\d))"
)
_SENTENCE_END = re.compile(r"\n|(?<=[.!?])(?<!e\.g\.)(?<!i\.e\.)(?<!\.\.\.)\s+")
_PERSONAL = re.compile(r"[\w.+-]{1,64}@[\w-]+\.[\w.-]+|(?<![\w/])@[\w-]+|\[~[^\]]{1,80}\]")
_MARKDOWN_LINK = re.compile(
    r"\[([^\]\n]{0,200})\]\((http[^)\s\[]+)\)|\[([^\]|\n]{0,200})\|(http[^\]\s\[]+)\]"
)

# From here on, a reference is the mark "§" and its number. Several may stand in a run.
_RUN = r"(?P<run>§\d+(?:(?: ?(?:[,/&(]|and|or|aka) ?| )(?:commit |pr )?§\d+\)?){0,30})"
_FILLER = (
    r"(?:(?:the|this|a|my|our|recent|following|changes?|commits?|patch|pr|pull request|merge|merging"
    r"|fix|fixing"
    r"|work|refactor(?:ing)?|rewrite|made|done|introduced|added|committed|ticket|issue|bug|me|upstream|either"
    r"|in|of|from|for|by|to|at|with|via|one|mistake|accident)\W{1,3}){0,7}"
)
_THEN = rf"\W{{1,4}}{_FILLER}{_RUN}"
_FAULT = (
    r"(?:bugs?|issues?|problems?|regressions?|errors?|crash(?:es)?|failures?|typos?|leaks?|races?|hangs?"
    r"|slowdown|deadlock|segfault|breakage|mistake|defect|warnings?|npe)"
)
_ADVERBS = (
    r"(?:(?:was|were|is|are|has|have|had|been|got|be|to|that|which|\w+ly|very|most|almost|first|also|all|maybe"
    r"|perhaps|possible|seems?|appears?|looks?|may|might|must|could|like|it|actually|somehow|just) ){0,7}"
)
_TROUBLE = (
    r"\b(?:fail|broke|break|crash|error|no longer|stopped|(?:doesn't|does not|don't|not) work|hang"
    r"|segfault|regress|bug\b|issue|problem|wrong|can't|cannot)"
)
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        rf"\bregress(?:ion|ions|ed)\W{{1,3}}{_ADVERBS}(?:(?:came|come|comes) (?:in )?)?(?:from|in"
        rf"|since|by|after|following|with|due to|via){_THEN}",
        r"(?:^\W*|[(,;:] ?|\b(?:this|it|these"
        rf"|{_FAULT}(?: in \S+)?),? ){_ADVERBS}(?:re-?)?introduced (?:\w+ly )?(?:by|in|with|since"
        rf"|after|via|from){_THEN}",
        rf"\b(?:caused|broken|broke) (?:\w+ly )?(?:by|since|after){_THEN}",
        rf"\b(?:broke|(?:was|got|been) broken) (?:in|with){_THEN}",
        rf"\b(?:this|it|{_FAULT}) {_ADVERBS}(?:happens |occurs )?due to{_THEN}",
        rf"\bbisect\w*\b(?P<gap>[^§]{{0,70}}?)\b(?:to|at|suggests|says|shows|gives|gave|found|identified|blames|is|was){_THEN}",
        rf"\bbisect(?:ed|ion)?:{_THEN}",
        r"\b(?:first (?:bad|broken|failing)|offending|culprit|breaking) (?:commit|change|pr)(?: is"
        rf"| was| seems to be)?{_THEN}",
        rf"\b(?:culprit|commit that (?:broke|introduced|caused) \w+(?: {_FAULT})?) (?:is|was"
        rf"|seems to be){_THEN}",
        r"\b(?:started|began|starts|stopped working)(?: to \w+| \w+ing)? (?:after|since|with|in|from"
        rf"|at){_THEN}",
        rf"{_RUN}\)?(?: \([^()]{{0,100}}\))?,? {_ADVERBS}(?:(?:broke|breaks|(?<=ha[sd] )broken"
        r"|(?<=have )broken|caused|causes)\b(?! by| in\b| since| after| again)"
        rf"|(?:re-?)?introduce[ds] (?:this\b(?! \w)|it\b|(?:\w+ ){{0,3}}{_FAULT}\b)|the (?:first bad"
        r"|culprit|cause\b))",
    )
]
#: In a fix, these name its cause. In a report or another change they only name earlier work.
_FOLLOW_UP = re.compile(
    r"\b(?:follow(?:s|ing)?[- ]?ups?(?: fix)?(?: (?:to|for|of|on|from|after))?|amends?(?:ment to)?"
    r"|fix-?up(?: (?:for|to|of))?|fix for(?= commit)|fallout (?:from|of)"
    rf"|(?:oversight|mistake|bug) (?:in|from)|(?:missed|forgotten) (?:in|by)){_THEN}"
)
#: These say only when a thing began, so they count where the sentence also speaks of trouble.
_SINCE = re.compile(
    rf"(?:\bsince|(?:^\W*|{_TROUBLE}[^§,]{{0,40}} )after){_THEN}"
    r"(?!\d|\)? (?:is|was|has|does|will|did|are|has been) (?!merged|landed|committed|applied|been))"
)
_DENIAL = re.compile(
    r"(?:\b(?:not|never|no|nor|neither|without|unlikely|unrelated|doubt|if|whether|unless|even|still"
    r"|thought|suspected|ruled out)\b"
    r"|n't\b|\be\.g\.|\bfor example|\bexample:|\bsuch as|\bsimilar to|\blike the\b)"
)
_TROUBLE_DENIED = re.compile(
    r"(?:no longer|(?:n't|\bnot) (?!(?:\w+ly )?(?:a|an|the|be|been|think|believe|seem|appear|look"
    r"|sure|know|caused|introduced|broken|due|bisect)\b)\w+)"
)
_CLAUSE = re.compile(r"[;(]|, | - |\b(?:but|because|so|however)\b")
_RANGE = re.compile(r"\b(?:between|good|working|works|range|config|plugins?)\b")


def excerpt(text: str, closing: bool = False) -> str:
    """The sentences of `text` that may name a cause, without people's names. Nothing else need be kept.

    With `closing`, also those that may close an issue.
    """
    cues = _CUES + _CLOSING_CUES + _FOLLOW_UP_CUES if closing else _CUES
    if not (may_refer(text) and _has(text[:MAX_TEXT], cues)):
        return ""
    kept = (
        one
        for one in _sentences(text)
        if may_refer(one) and _has(one, cues) and any(map(reference, REFERENCE.finditer(one)))
    )
    return "\n\n".join(_PERSONAL.sub("someone", one) for one in kept)


def stated_causes(text: str, in_fix: bool = False) -> list[Reference]:
    """What `text` names as a cause. A mention, a denial, a question and an example name none."""
    cues = _CUES + _FOLLOW_UP_CUES if in_fix else _CUES
    if not (may_refer(text) and _has(text, cues)):
        return []
    sentences = (one for one in _sentences(text) if _has(one, cues) and may_refer(one))
    return list(dict.fromkeys(cause for one in sentences for cause in _in_sentence(one, in_fix)))


def _has(text: str, cues: tuple[str, ...]) -> bool:
    return any(map(text.lower().__contains__, cues))


def _sentences(text: str) -> Iterator[str]:
    text = _HIDDEN.sub("", text[:MAX_TEXT].replace("\r", ""))
    text = _CODE.sub(lambda block: "\n\n".join(["", *_FIRST_BAD.findall(block[0]), ""]), text)
    text = _WRAPPED.sub(" ", _SKIPPED_LINE.sub("", text))
    return (one.strip() for one in _SENTENCE_END.split(text) if len(one) <= MAX_SENTENCE)


def _in_sentence(sentence: str, in_fix: bool) -> Iterator[Reference]:
    if sentence.rstrip("*_ ").endswith("?"):
        return
    found: list[Reference | None] = []

    def mark(match: re.Match[str]) -> str:
        found.append(reference(match))
        return f"§{len(found) - 1}"

    plain = REFERENCE.sub(
        mark, _MARKDOWN_LINK.sub(lambda link: link[2] or link[4], sentence.replace("§", ""))
    )
    plain = " ".join(re.sub(r"[`*\[\]{}<>]|(?<!\w)_|_(?!\w)", "", plain).lower().replace("’", "'").split())
    patterns = [*_PATTERNS, _SINCE] if re.search(_TROUBLE, plain) else _PATTERNS
    if in_fix:
        patterns = [*patterns, _FOLLOW_UP]
    for match in (match for pattern in patterns for match in pattern.finditer(plain)):
        clause = _CLAUSE.split(plain[: match.start() + 1].replace("e.g.,", "e.g."))[-1] + match[0][1:]
        if _DENIAL.search(_TROUBLE_DENIED.sub("", clause)) or _RANGE.search(
            match.groupdict().get("gap") or ""
        ):
            continue
        yield from filter(None, (found[int(number)] for number in re.findall(r"§(\d+)", match["run"])))
