"""What projects call a bug, a duplicate and an invalid report."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from operator import attrgetter

from secdef_miner.defects import Defect

#: The resolution of an issue that lives on, and is counted, in another project.
MOVED_AWAY = "moved to another project"

_EMOJI_CODE = re.compile(r"(?<!\w):[a-z_]+:(?!\w)")


@lru_cache(maxsize=65_536)
def words(name: str) -> str:
    """`name` in lower case, without accents, emoji or punctuation: "Type: Bug 🐛" is "type bug"."""
    if _EMOJI_CODE.sub("", name).strip():
        name = _EMOJI_CODE.sub(" ", name.replace("::", " "))  # "::" joins the scopes of a GitLab label
    plain = unicodedata.normalize("NFKD", name.casefold().replace("'", "").replace("’", ""))
    plain = unicodedata.normalize("NFC", "".join(c for c in plain if not unicodedata.combining(c)))
    return " ".join(re.findall(r"[^\W_]+", plain))


def vocabulary(names: str) -> frozenset[str]:
    """A set of names, given with commas between them, in the form that `words` returns."""
    return frozenset(words(name) for name in names.split(","))


# Jira shows its built-in types and resolutions in the user's language.
_BUG_TYPES = vocabulary(
    "bug, defect, fault, bug report, sub-bug, sub-defect, story bug, story defect, production bug, "
    "regression, anomalie, bogue, défaut, error, erro, errore, defecto, defeito, difetto, fallo, fehler, "
    "softwarefehler, fout, fel, bugg, fejl, feil, virhe, ohjelmistovirhe, bugi, viga, villa, błąd, chyba, "
    "hiba, programhiba, eroare, hata, lỗi, σφάλμα, ошибка, баг, дефект, помилка, バグ, 不具合, 버그, 缺陷, "
    "故障, 错误, 錯誤, 漏洞, บั๊ก, błąd w programie, errores, segnalazione, 臭蟲, 결함"
)
#: What testers sort their bugs into.
_BUG_CATEGORIES = vocabulary(
    "functional, functionality, non-functional, ui, gui, ux, ui/ux, user interface, usability, performance, "
    "regression, security, compatibility, accessibility, cosmetic, visual, layout, content, logic, logical, "
    "validation, crash, data, integration, localization, typo, funcional, fonctionnel, funktional, "
    "функциональный, 功能"
)
_OTHER_WORK = vocabulary(
    "task, sub-task, subtask, story, user story, epic, feature, new feature, feature request, enhancement, "
    "improvement, suggestion, change request, wish, question, support, chore, idea, test case, tarea, "
    "historia, mejora, tarefa, melhoria, tâche, amélioration, aufgabe, verbesserung, zadanie, задача, "
    "улучшение, 任务, タスク"
)
_DUPLICATE = vocabulary(
    "duplicate, duplicated, duplicates, dup, dupe, doublon, dupliqué, en double, duplicado, duplicada, "
    "duplicar, duplicata, duplicato, duplikat, duplicaat, dubbel, dubblett, dublet, kaksoiskappale, "
    "duplikát, duplicita, duplicitní, duplikátum, duplicat, kopya, yinelenen, дубликат, дублікат, повтор, "
    "重複, 重复, 重复提交, 중복"
)
_INVALID = vocabulary(
    "invalid, not a bug, notabug, not bug, no bug, not a defect, not a problem, not an issue, not our bug, "
    "works for me, worksforme, works as designed, works as intended, working as intended, as designed, "
    "working as designed, works as expected, by design, user error, spam, cannot reproduce, "
    "cant reproduce, can not reproduce, could not reproduce, unable to reproduce, not reproducible, "
    "unreproducible, no repro, invalide, non valide, impossible à reproduire, reproduction impossible, "
    "non reproductible, inválido, inválida, no válido, no válida, no se puede reproducir, no reproducible, "
    "não é possível reproduzir, não reproduzível, non valido, impossibile riprodurre, non riproducibile, "
    "ungültig, kein fehler, nicht reproduzierbar, kann nicht reproduziert werden, ongeldig, "
    "kan niet reproduceren, niet reproduceerbaar, kan inte återskapas, nieprawidłowe, "
    "nie można odtworzyć, nelze reprodukovat, не воспроизводится, не удается воспроизвести, не баг, "
    "не відтворюється, 再現不可, 再現できない, 無効, 无法重现, 无法再次复现, 不能重现, 無法重現, "
    "无效, 재현 불가, notourbug, not_eclipse, notgnome, intentional, notxfce, unreproducable"
)

_LEFT_UNFIXED = vocabulary(
    "wont fix, wontfix, wont do, not_planned, later, incomplete, abandoned, auto closed, declined, rejected, "
    "obsolete, deferred, hold, needs more info, workaround, ne sera pas corrigé, no se solucionará, "
    "cantfix, insufficient_data, insufficientdata, eol, expired, inactive, moved, migrated, remind, "
    "unmaintained, waitingforinfo, will_not_fix, will_fix_later, downstream, upstream, answered, "
    "documented, backtrace, needinfo, noresponse, no response, feedback timeout, test-request, pkgremoved, "
    "overcome by events, not accepted, unable to fix, cannot fix, support, suspended, stale, timed out, "
    "out of date, out of scope, information provided, feedback received, unresolved, wird nicht behoben, "
    "unvollständig, incomplet, incompleta, incompleto, не будет исправлено, 対応しない, 不修复"
)
_FIXED = vocabulary(
    "fixed, fix, done, resolved, implemented, delivered, released, staged, code_fix, "
    "patch_already_available, errata, currentrelease, nextrelease, rawhide, behoben, erledigt, fertig, "
    "corrigé, résolu, terminé, fait, corregido, corregida, solucionado, solucionada, resuelto, resuelta, "
    "hecho, listo, corrigido, resolvido, concluído, risolto, fatto, opgelost, gereed, naprawione, gotowe, "
    "исправлено, исправлен, решено, готово, 修正済み, 完了, 已修复, 已解决, 完成, 수정됨, 완료"
)
#: These say that an issue has ended, and not how. GitHub gives the first to any that is simply closed.
_ENDED = vocabulary("completed, complete, closed, pending closed")
#: Bugzilla's lists cut each resolution to four letters.
_CUT_RESOLUTIONS = {
    name[:4]: name
    for name in re.findall(
        r"\w+",
        "FIXED INVALID WONTFIX DUPLICATE WORKSFORME INCOMPLETE MOVED EXPIRED INACTIVE LATER REMIND NOTABUG "
        "NOTOURBUG CANTFIX OBSOLETE UPSTREAM DOWNSTREAM DEFERRED INSUFFICIENT_DATA ERRATA CURRENTRELEASE "
        "NEXTRELEASE RAWHIDE CODE_FIX WILL_NOT_FIX UNREPRODUCIBLE UNMAINTAINED WAITINGFORINFO",
    )
}
_REOPENED = vocabulary(
    "reopened, re-opened, rouvert, réouvert, reabierta, reaberto, erneut geöffnet, переоткрыт"
)

_KIND = r"(?:\d+|[a-z]|p\d|type|types|kind|issue|issuetype|category|cat|class|classification|is|triage)"
_DEGREE = r"(?:confirmed|unconfirmed|verified|possible|potential|critical|major|minor|known)"
_BUG = r"(?:bugs?|defects?|bugfix|bugreport)"
_BUG_LABEL = re.compile(rf"(?:{_KIND} ){{0,2}}(?:{_DEGREE} )?{_BUG}(?: .+)?")
_ABOUT_BUGS = re.compile(
    r"\b(?:not|no|non|isnt|meta|bash|bounty|hunt|squash|smash|tracker|tracking|reporter|reporting|template)\b"
)
_NEAR_BUG = re.compile(rf"\b(?:{_BUG}|regression|crash)\b")
_OUTCOME = re.compile(
    r"^(?:(?:\d+|[a-z]|resolution|resolved|closed|close|closing|reason|status|stat|state|triage|type|kind"
    r"|issue|workflow|result|outcome|as|bug) )+"
)
_TITLE_TAG = re.compile(r"\W{0,4}(?:[\[(]\W{0,3}bug(?: report)?\W{0,3}[\])]|bug(?: report)? ?:)", re.I)


def is_bug_type(name: str) -> bool:
    """True for "Bug", its translations, and a category of it such as "UI Bug"."""
    category, _, noun = words(name).rpartition(" ")
    return words(name) in _BUG_TYPES or (noun in ("bug", "defect") and category in _BUG_CATEGORIES)


def says_bug(name: str) -> bool:
    """True for a type that tells bugs from other work. "Regression" is as often one category of bugs."""
    return is_bug_type(name) and not is_bug_category(name)


def is_bug_category(name: str) -> bool:
    """True for "UI" and "Functional Defect"."""
    return re.sub(r" (?:bug|defect|issue|error)$", "", words(name)) in _BUG_CATEGORIES


def is_other_work(name: str) -> bool:
    return words(name) in _OTHER_WORK


def is_bug_label(name: str) -> bool:
    """True for `bug`, `kind/bug`, `Type: Bug` or `bug-crash`; false for `Debugger` or `not a bug`."""
    plain = words(name)
    return bool(_BUG_LABEL.fullmatch(plain)) and not _ABOUT_BUGS.search(plain)


def is_near_bug_label(name: str) -> bool:
    """True for labels such as `dataset bug` or `regression`, which some projects would count."""
    plain = words(name)
    return bool(_NEAR_BUG.search(plain)) and not _ABOUT_BUGS.search(plain)


@lru_cache(maxsize=65_536)
def marks_regression(name: str) -> bool:
    return bool(re.search(r"(?<!not )(?<!not a )(?<!no )(?<!non )\bregressions?\b(?! test)", words(name)))


def is_closed(status: str) -> bool:
    return status.lower() in ("closed", "resolved", "done", "fixed", "verified", "reso", "veri", "clos")


def is_reopened(name: str) -> bool:
    return words(name) in _REOPENED


def is_left_unfixed(resolution: str) -> bool:
    return words(in_full(resolution)) in _LEFT_UNFIXED


def says_fixed(resolution: str) -> bool:
    return words(in_full(resolution)) in _FIXED


def is_known_resolution(resolution: str) -> bool:
    known = says_fixed(resolution) or is_left_unfixed(resolution) or is_reopened(resolution)
    return known or words(resolution) in _ENDED or bool(rejection(in_full(resolution)))


def in_full(resolution: str) -> str:
    """`resolution` without Bugzilla's abbreviation: "DUPL" is "DUPLICATE"."""
    return _CUT_RESOLUTIONS.get(resolution, resolution)


def has_bug_tag(title: str) -> bool:
    """True for titles such as "[BUG] ..." and "Bug: ..."."""
    return bool(_TITLE_TAG.match(title))


def with_bug_tag(records: Sequence[Defect]) -> list[Defect]:
    return list(compress(records, map(_TITLE_TAG.match, map(attrgetter("title"), records))))


@lru_cache(maxsize=65_536)
def rejection(name: str) -> str:
    """ "duplicate", "invalid" or "moved" where a label or resolution says so, else ""."""
    if name == MOVED_AWAY:
        return "moved"
    plain = words(name)
    for form in (plain, _OUTCOME.sub("", plain)):
        if form in _DUPLICATE:
            return "duplicate"
        if form in _INVALID:
            return "invalid"
    return ""
