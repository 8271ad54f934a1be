"""Fixes whose titles are in another language or state a symptom, and histories that cannot be read."""

import pytest

from repositories import Import, code
from secdef_connectors.git import GitConnector
from secdef_miner.history import Patch
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.fix_rule import glossary, lexicon
from secdef_miner.tracing.fix_rule.classifier import TrackerMarks
from secdef_miner.tracing.fix_rule.rules import classifier_for
from secdef_miner.tracing.fix_rule.signs import Wording
from secdef_miner.tracing.fix_rule.signs_rule import _by_purpose
from secdef_miner.tracing.fix_rule.translation import in_english

#: In each language: a fix, a fix of a typo, a fix of the docs, and a feature that names an error.
TITLES = [
    "修复登录时的崩溃|修正错别字|修复文档|新增错误码",
    "修復匯出的問題|修正錯字|修正註解|新增錯誤訊息",
    "ログインできない不具合を修正|誤字を修正|ドキュメントの修正|エラーメッセージを追加",
    "로그인 오류 수정|오타 수정|문서 수정|오류 메시지 추가",
    "Исправлена ошибка при входе|Исправлена опечатка|Поправил документацию|Добавлена обработка ошибок",
    "Виправлено помилку входу|Виправлено друкарську помилку|Виправив документацію|Додано обробку помилок",
    "Corregido el cálculo del IVA|Corrige error tipográfico|Arregla la documentación|Añade mensajes de error",
    "Correção do cálculo|Corrige erro de digitação|Correcao da documentacao|Adiciona mensagem de erro",
    "Correction du calcul|Corrige une faute de frappe|Correction de la documentation|Ajout d'une erreur",
    "Absturz beim Start behoben|Tippfehler korrigiert|Doku korrigiert|Fehlermeldung hinzugefügt",
    "Risolto il calcolo|Correzione di un refuso|Correzione documentazione|Aggiunto un messaggio di errore",
    "Naprawiono błąd logowania|Poprawka literówki|Poprawiono dokumentację|Dodano obsługę błędów",
    "Giriş hatası düzeltildi|Yazım hatası düzeltildi|Doküman düzeltildi|Hata mesajı eklendi",
    "Perbaiki perhitungan pajak|Perbaiki salah ketik|Perbaikan dokumentasi|Tambah halaman masuk",
    "Sửa lỗi đăng nhập|Sửa lỗi chính tả|Sửa lỗi tài liệu|Thêm chức năng đăng nhập",
]


def is_fix(message):
    title, _, body = message.partition("\n")
    patch = Patch({"code": 1}, 4, 3, substantial=True, changes_logic=True)
    return _by_purpose(Wording(title, body), patch, TrackerMarks()).is_fix


@pytest.mark.parametrize("titles", TITLES)
def test_a_fix_is_told_from_its_false_friends(titles):
    assert list(map(is_fix, titles.split("|"))) == [True, False, False, False]


@pytest.mark.parametrize(
    "message",
    [
        "The parser fails on empty input",
        "WID-12: ClassCastException in Reader",
        "Export does not close the file",
        "Cannot open a file with a space in its name",
        "KeyError when the section is absent",
        "fixes #12",
        "Fixes #12 and #13",
        "fix: #12",
        "WID-12\nFixed the rounding of the sum.",
        "fix：登录页面",
        "【修复】登录页面",
        "修复parser崩溃",
        "修正 fix #12",
    ],
)
def test_these_are_fixes(message):
    assert is_fix(message)


@pytest.mark.parametrize(
    "message",
    [
        "Add a ParseException for the reader",
        "Rename ParseError in the reader",
        "Closes #12",
        "Fixes #12: add an export",
        "feat：登录页面",
        "解决冲突",
        "Откат исправления входа",
        "Move the corrige_total helper",
        "Fix typo in 登录",
    ],
)
def test_these_are_not(message):
    assert not is_fix(message)


def test_the_glossary_gives_known_words_and_leaves_english_alone():
    languages = [*glossary.SPACED.values(), *glossary.UNSPACED.values()]
    assert {word for one in languages for word in one if not lexicon.kind_of(word)} == {
        "the",
        "merge",
        "revert",
    }
    english = [word for stems in lexicon.KINDS.values() for word in lexicon._forms(stems)]
    assert [word for word in english if in_english(word)] == ["problemes", "testes"]  # made-up forms


def notices(tmp_path, titles, **options):
    made = Import(tmp_path / "r.git")
    for number, title in enumerate(titles * 3):
        made.commit(title, {"src/a.c": code(l3=f"step_{number}(input);")})
    made.finish()
    chosen = Options.of(**options)
    history = GitConnector().open_history(str(made.path), chosen, silent)
    return classifier_for(history, chosen.tracing, silent).notices()


GREEK = ["Διόρθωση σφάλματος", "Προσθήκη εξαγωγής", "Add an export"]
RUSSIAN = ["Исправлен вход", "Добавлен экспорт", "Кнопка для выхода"]


@pytest.mark.parametrize(
    ("titles", "options", "remedy"),
    [
        (GREEK, {}, "--fix-subject"),
        (["Korjattu kirjautuminen", "Lisätty vienti"], {}, "--fix-subject"),
        (["wip", ".", "Fix the crash"], {}, "--fix-subject"),
        (RUSSIAN, {"fix_rule": "wide"}, "Leave out --fix-rule wide"),
        (RUSSIAN, {}, None),
        (["登录页面", "导出"], {}, None),
        (GREEK, {"fix_subject": "διόρθωση"}, None),
        (GREEK, {"fix_rule": "trailer"}, None),
    ],
)
def test_a_history_that_cannot_be_read_is_warned_of(tmp_path, titles, options, remedy):
    found = notices(tmp_path, titles, **options)
    assert [(one.code, remedy in one.message) for one in found] == (
        [("messages-unread", True)] if remedy else []
    )
