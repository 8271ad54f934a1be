"""What a table's columns are called, in the languages that Jira ships in and in people's own tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from secdef_miner.counting.vocabulary import words
from secdef_miner.options.files import FileOptions

Columns = dict[str, list[int]]

#: Within a role, an earlier name wins over a later one.
_NAMES = {
    "count": "count, counts, n, defects, bugs, failures, faults, defect count, bug count, number of defects",
    "interval": "interval, month, week, quarter, period, day, start, sprint",
    "length": "length, duration",
    "gap": "time_between_failures, times between failures, time between failure, tbf, interfailure time",
    "created": (
        "created, created at, createdAt, created on, created date, date created, creation date, "
        "creation time, "
        "created time, opened, opened at, opened on, open date, date opened, reported, reported at, "
        "reported on, "
        "date reported, submitted, date submitted, création, créé, créée, date de création, creada, creado, "
        "fecha de creación, criado, criada, criado em, data de criação, erstellt, erstellt am, "
        "creato, creati, "
        "creata, data di creazione, aangemaakt, gemaakt, skapad, skapat, oprettet, opprettet, luotu, loodud, "
        "stofnað, utworzono, utworzone, utworzony, vytvořeno, vytvořené, vytvorené, létrehozva, creat, "
        "oluşturulan, oluşturuldu, oluşturulma, создано, создан, создана, дата создания, створено, "
        "δημιουργήθηκε, 作成日, 作成済み, 创建日期, 已创建, "
        "创建时间, 建立日期, 已建立, 생성일, 만듦, 생성됨, "
        ""
        ""
        ""
        ""
        "đã tạo, สร้างเมื่อ, date, timestamp, datum, fecha, дата"
    ),
    "updated": (
        "updated, updated at, updatedAt, updated on, last updated, modified, changed, mise à jour, "
        "mis à jour, "
        "actualizada, actualizado, atualizado, atualizado(a), aktualisiert, aggiornato, aggiornati, "
        "bijgewerkt, "
        "uppdaterad, opdateret, oppdatert, päivitetty, zaktualizowano, zaktualizowane, aktualizováno, "
        "aktualizované, frissítve, actualizat, güncellendi, обновлено, обновлен, оновлено, 更新日, 已更新, "
        "更新日期, 변경일, 업데이트, 업데이트됨, đã cập nhật"
    ),
    "resolved": (
        "resolved, resolved at, resolved on, resolved date, resolutiondate, resolution date, date resolved, "
        "closed, closed at, closedAt, closed on, closed date, date closed, fixed, fixed at, fixed "
        "on, résolu, "
        "résolue, resuelta, resuelto, resolvido, erledigt, gelöst, risolto, risolti, opgelost, löst, løst, "
        "ratkaistu, rozwiązano, rozwiązane, vyřešeno, vyriešené, megoldva, rezolvat, çözüldü, дата решения, "
        "решено, вирішено, 解決日, 解決済み, 已解决, 解决日期, 已解決, 해결일, 해결됨"
    ),
    "other date": (
        "due, due date, deadline, last viewed, status category changed, start date, date d'échéance, "
        "échéance, "
        "dernier affichage, fecha de vencimiento, vista por última vez, fälligkeitsdatum, zuletzt angesehen"
    ),
    "id": (
        "issue key, work item key, key, clé de ticket, clé, clave de incidencia, clave, chave do item, "
        "chave da item, chave do problema, chave, vorgangsschlüssel, schlüssel, chiave ticket, chiave, "
        "issuesleutel, ärendenyckel, klucz zgłoszenia, klucz, ключ проблемы, ключ задачи, ключ "
        "запроса, ключ, "
        "課題キー, キー, 问题关键字, 事务关键字, 关键字, 이슈 키, 키, number, "
        "issue number, id, issue id, bug id, "
        ""
        ""
        ""
        "ticket"
    ),
    "type": (
        "issue type, issuetype, work type, work item type, type de ticket, type de demande, tipo de "
        "incidencia, "
        "tipo de actividad, tipo de item, tipo de problema, tipo de pendência, vorgangstyp, tipo ticket, "
        "tipo di ticket, ärendetyp, sagstype, sakstype, asian tyyppi, typ zgłoszenia, typ požadavku, "
        "тип задачи, тип запроса, тип проблемы, тип задачі, "
        "課題タイプ, 问题类型, 事务类型, 議題類型, 이슈 유형, "
        ""
        ""
        ""
        ""
        "type, kind, tracker, typ, tipo, тип"
    ),
    "title": (
        "summary, title, subject, résumé, resumen, resumo, zusammenfassung, riepilogo, samenvatting, "
        "sammanfattning, sammendrag, yhteenveto, podsumowanie, souhrn, özet, тема, резюме, 要約, 概要, "
        "摘要, 요약"
    ),
    "status": (
        "status, state, état, estado, situação, stato, tila, "
        "stav, állapot, durum, статус, ステータス, 状态, 狀態, 상태"
    ),
    "resolution": (
        "resolution, state reason, stateReason, resolución, resolução, lösung, risoluzione, "
        "oplossing, lösning, "
        "løsning, ratkaisu, rozwiązanie, řešení, riešenie, megoldás, çözüm, решение, резолюция, рішення, "
        "解決状況, 解决结果, 解决方案, 해결책, 해결"
    ),
    "priority": (
        "priority, priorité, prioridad, prioridade, priorität, priorità, prioriteit, prioritet, priorytet, "
        "öncelik, приоритет, пріоритет, 優先度, 优先级, 우선 순위, 우선순위, severity"
    ),
    "labels": (
        "labels, label, tags, étiquettes, etiquetas, rótulos, stichwörter, etichette, etykiety, "
        "метки, мітки, "
        "ラベル, 标签, 레이블"
    ),
    "components": (
        "component/s, components, component, composants, composant(s), componentes, componente(s), "
        "komponenten, "
        "komponente(n), componenti, komponenty, компоненты, コンポーネント, 模块, 组件, 컴포넌트"
    ),
    "versions": (
        "affects version/s, affects versions, affected versions, version, versions, versions affectées, "
        "affecte la/les version(s), versiones afectadas, versões afetadas, betrifft version(en), "
        "betrifft versionen, затронуты версии, 影響バージョン, 影响版本"
    ),
    "fix_versions": (
        "fix version/s, fix versions, fixVersions, milestone, versions corrigées, version(s) corrigée(s), "
        "versiones corregidas, versões corrigidas, lösungsversion(en), lösungsversionen, исправить в "
        "версиях, "
        "修正バージョン, 修复的版本, 修复版本"
    ),
    "body": (
        "description, body, descripción, descrição, beschreibung, "
        "descrizione, opis, описание, 説明, 描述, 설명"
    ),
    "url": "html_url, url, link",
    "pull_request": "pull_request, is pull request, is pr",
}
_ROLES = {
    words(name): (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split(","))
}
_LINK = re.compile(r"(?P<words>.*)[(（](?P<type>[^()]+)[)）]")
_DIRECTIONS = {
    "inward": re.compile(
        r"inward|entrant|entrada|interno|eingehend|nach innen|ingresso|inkomend|входящ|内向|内側"
    ),
    "outward": re.compile(
        r"outward|sortant|sali|saida|externo|ausgehend|nach aussen|uscita|uitgaand|исходящ|外向|外側"
    ),
}


def find_columns(cells: Sequence[Any], options: FileOptions) -> Columns:
    """The columns of each role in a header row. Jira repeats a header for each value of a field."""
    names = [words(cell) if isinstance(cell, str) and len(cell) < 120 else "" for cell in cells]
    given = {role: words(name) for role, name in options.columns.items()}
    known = sorted(
        (_ROLES[name][1], _ROLES[name][0], name) for name in set(names) & _ROLES.keys() - set(given.values())
    )
    chosen = {role: name for _, role, name in reversed(known)} | given
    found = {role: [i for i, one in enumerate(names) if one == name] for role, name in chosen.items()}
    return {role: indexes for role, indexes in found.items() if indexes}


def is_known(header: Any) -> bool:
    return words(str(header)) in _ROLES


def link_columns(cells: Sequence[Any]) -> dict[int, str]:
    """The kind of link in each column such as "Inward issue link (Regression)"."""
    headers = ((index, _LINK.fullmatch(str(cell))) for index, cell in enumerate(cells))
    return {
        index: f"{found['type']} ({direction})"
        for index, found in headers
        if found
        for direction, pattern in _DIRECTIONS.items()
        if pattern.search(words(found["words"]))
    }
