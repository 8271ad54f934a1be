"""What columns are called: by Jira and Redmine in their languages, by other trackers, and by people."""

#: The names of each role. An earlier name wins over a later one.
NAMES = {
    "count": (
        "count, counts, n, defects, bugs, failures, faults, defect count, bug count, number of defects, fc"
    ),
    "interval": (
        "interval, month, week, quarter, period, day, start, sprint, semana, mes, mois, semaine, "
        "monat, woche, месяц, неделя, місяць, тиждень"
    ),
    "year": "year, jahr, année, año, ano, год, рік",
    "length": "length, duration",
    "gap": (
        "time_between_failures, times between failures, time between failure, tbf, interfailure time, if, "
        "interfailure times, inter-failure time"
    ),
    "created": (
        "created, created at, createdAt, created on, created date, date created, creation date, "
        "creation time, created time, opened, opened at, opened on, open date, date opened, reported, "
        "reported at, reported on, date reported, submitted, date submitted, création, créé, créée, "
        "date de création, creada, creado, fecha de creación, criado, criada, criado em, data de criação, "
        "erstellt, erstellt am, creato, creati, creata, data di creazione, aangemaakt, gemaakt, skapad, "
        "skapat, oprettet, opprettet, luotu, loodud, stofnað, utworzono, utworzone, utworzony, vytvořeno, "
        "vytvořené, vytvorené, létrehozva, creat, oluşturulan, oluşturuldu, oluşturulma, создано, создан, "
        "создана, дата создания, створено, δημιουργήθηκε, 作成日, 作成済み, 创建日期, 已创建, 创建时间, "
        "建立日期, 已建立, 생성일, 만듦, 생성됨, đã tạo, สร้างเมื่อ, opendate, angelegt, erstelldatum, "
        "aangemaakt op, data utworzenia, data zgłoszenia, fecha de reporte, fecha de registro, "
        "fecha de detección, data de abertura, oluşturulma, дата обнаружения, дата створення, 创建于, "
        "data de envio, 受付日, 提交时间, 提交日期, 发现日期, 起票日, 発生日, 登録日, "
        "등록, 등록일, ngày tạo"
    ),
    "updated": (
        "updated, updated at, updatedAt, updated on, last updated, modified, changed, mise à jour, "
        "mis à jour, actualizada, actualizado, atualizado, atualizado(a), aktualisiert, aggiornato, "
        "aggiornati, bijgewerkt, uppdaterad, opdateret, oppdatert, päivitetty, zaktualizowano, "
        "zaktualizowane, aktualizováno, aktualizované, frissítve, actualizat, güncellendi, обновлено, "
        "обновлен, оновлено, 更新日, 已更新, 更新日期, 변경일, 업데이트, 업데이트됨, đã cập nhật, "
        "changeddate, delta_ts, alterado, alterado em, laatst gewijzigd op, data modyfikacji, güncellenme, "
        "geändert, дата изменения, дата обновления, 更新于, 更新时间, 변경"
    ),
    "resolved": (
        "resolved, resolved at, resolved on, resolved date, resolutiondate, resolution date, date resolved, "
        "closed, closed at, closedAt, closed on, closed date, date closed, fixed, fixed at, fixed on, "
        "résolu, résolue, resuelta, resuelto, resolvido, erledigt, gelöst, risolto, risolti, opgelost, "
        "löst, løst, ratkaistu, rozwiązano, rozwiązane, vyřešeno, vyriešené, megoldva, rezolvat, çözüldü, "
        "дата решения, решено, вирішено, 解決日, 解決済み, 已解决, 解决日期, 已解決, 해결일, 해결됨, "
        "cf_last_resolved, cf_last_closed, geschlossen, geschlossen am, fermé, date de résolution, "
        "date de clôture, cerrada, cerrado, fecha de cierre, fecha de resolución, concluído, fechado, "
        "data de resolução, chiuso, gesloten, data zamknięcia, uzavřeno, kapanış tarihi, закрыта, закрыто, "
        "дата закрытия, закрито, 終了日, 结束日期, 結束日期, 关闭日期, 关闭时间, 解决时间, "
        "behoben, behoben am, erledigt am, gelöst am, date de correction, corrigé le, résolu le, fermé le, "
        "fecha de solución, fecha de corrección, data de correção, data de fechamento, дата исправления, "
        "完了日, 作業完了日, 修复日期, 修复时间, 완료일"
    ),
    "other date": (
        "due, due date, deadline, last viewed, status category changed, start date, date d'échéance, "
        "échéance, dernier affichage, fecha de vencimiento, vista por última vez, fälligkeitsdatum, "
        "zuletzt angesehen, beginn, abgabedatum, début, fecha de inicio, fecha fin, início, data prevista, "
        "termin, ostatnio wyświetlane, data rozpoczęcia, дата начала, срок завершения, 開始日, 期日, "
        "开始日期, 计划完成日期"
    ),
    "id": "iid, number, issue number, bug id, defect id, id, issue id, ticket",
    "type": (
        "issue type, issuetype, work type, work item type, type de ticket, type de demande, "
        "tipo de incidencia, tipo de actividad, tipo de item, tipo de problema, tipo de pendência, "
        "vorgangstyp, tipo ticket, tipo di ticket, ärendetyp, sagstype, sakstype, asian tyyppi, "
        "typ zgłoszenia, typ požadavku, тип задачи, тип запроса, тип проблемы, тип задачі, 課題タイプ, "
        "问题类型, 事务类型, 議題類型, 이슈 유형, type, kind, tracker, typ, tipo, тип, bug type, "
        "defect type, type of bug, type of defect, typ zagadnienia, трекер, координатор, fronta, "
        "トラッカー, 跟踪, 追蹤標籤, 유형, iş tipi"
    ),
    "title": (
        "summary, title, subject, résumé, resumen, resumo, zusammenfassung, riepilogo, samenvatting, "
        "sammanfattning, sammendrag, yhteenveto, podsumowanie, souhrn, özet, тема, резюме, 要約, 概要, "
        "摘要, 요약, short_desc, short_short_desc, thema, titel, sujet, titre, asunto, título, assunto, "
        "oggetto, titolo, onderwerp, temat, tytuł, předmět, konu, название, заголовок, 題名, 件名, 主题, "
        "主旨, 标题, 제목"
    ),
    "status": (
        "status, state, état, estado, situação, stato, tila, stav, állapot, durum, статус, ステータス, "
        "状态, 狀態, 상태, bug_status, statut"
    ),
    "resolution": (
        "resolution, state reason, stateReason, resolución, resolução, lösung, risoluzione, oplossing, "
        "lösning, løsning, ratkaisu, rozwiązanie, řešení, riešenie, megoldás, çözüm, решение, резолюция, "
        "рішення, 解決状況, 解决结果, 解决方案, 해결책, 해결"
    ),
    "priority": (
        "priority, priorité, prioridad, prioridade, priorität, priorità, prioriteit, prioritet, priorytet, "
        "öncelik, приоритет, пріоритет, 優先度, 优先级, 우선 순위, 우선순위"
    ),
    "labels": (
        "labels, label, tags, étiquettes, etiquetas, rótulos, stichwörter, etichette, etykiety, метки, "
        "мітки, ラベル, 标签, 레이블, keywords"
    ),
    "components": (
        "component/s, components, component, composants, composant(s), componentes, componente(s), "
        "komponenten, komponente(n), componenti, komponenty, компоненты, コンポーネント, 模块, 组件, "
        "컴포넌트, module, module name, module/function"
    ),
    "versions": (
        "affects version/s, affects versions, affected versions, version, versions, versions affectées, "
        "affecte la/les version(s), versiones afectadas, versões afetadas, betrifft version(en), "
        "betrifft versionen, затронуты версии, 影響バージョン, 影响版本"
    ),
    "fix_versions": (
        "fix version/s, fix versions, fixVersions, milestone, versions corrigées, version(s) corrigée(s), "
        "versiones corregidas, versões corrigidas, lösungsversion(en), lösungsversionen, "
        "исправить в версиях, 修正バージョン, 修复的版本, 修复版本, target milestone, target version, "
        "zielversion, version cible, versión prevista"
    ),
    "body": (
        "description, body, descripción, descrição, beschreibung, descrizione, opis, описание, 説明, 描述, "
        "설명"
    ),
    "url": "html_url, web_url, url, link",
    "pull_request": "pull_request, is pull request, is pr",
    "cumulative count": "cfc",
    "elapsed": "t, time",
    "failure time": "ft, failure time, failure times",
    "failure number": "fn",
    "any date": (
        "date, timestamp, datum, fecha, дата, data, datetime, date time, 日期, 日付, 날짜, ngày, tarih, "
        "tanggal"
    ),
    "key": (
        "issue key, work item key, key, clé de ticket, clé, clave de incidencia, clave, chave do item, "
        "chave da item, chave do problema, chave, vorgangsschlüssel, schlüssel, chiave ticket, chiave, "
        "issuesleutel, ärendenyckel, klucz zgłoszenia, klucz, ключ проблемы, ключ задачи, ключ запроса, "
        "ключ, 課題キー, キー, 问题关键字, 事务关键字, 关键字, 이슈 키, 키"
    ),
    "severity": "severity, bug_severity",
    "cause": (
        "regressed by, caused by, is caused by, caused by id, caused by fix, caused by fix of, "
        "caused by fix for, introduced by, introduced by fix, injected by, broken by, is broken by, "
        "regression of, regression from, cause id, causing, verursacht durch, causé par, causado por, "
        "cause, root cause id, root cause, regressed from, induced by, "
        "side effect of, verursacht von"
    ),
    "confidential": (
        "confidential, security level, fields.security.name, fields.security, niveau de sécurité, "
        "nivel de seguridad, nível de segurança, sicherheitsstufe, livello di sicurezza, beveiligingsniveau, "
        "poziom bezpieczeństwa, уровень безопасности, セキュリティ レベル, 安全级别, 보안 수준, private, "
        "is private, privat, privé, privée, privado, privada, privato, prywatne, prywatny, soukromý, özel, "
        "частная, приватна, プライベート, 私有, 私人, 비공개"
    ),
    "regressions": "regressions, regresses",
    "original": "duplicate of, dupe_of, dup_id, duplicated issue",
    "relations": (
        "related issues, zugehörige tickets, demandes liées, peticiones relacionadas, tarefas relacionadas, "
        "segnalazioni correlate, gerelateerde issues, powiązane zagadnienia, связанные задачи, "
        "související úkoly, 関連するチケット, 相关的问题"
    ),
}

#: The word that remains of a date column's name without "date" or "at": "close" for "Close Date".
DATE_STEMS = {
    "created": (
        "created creation create opened open opening reported report reporting submitted submit submission "
        "raised raise logged log filed entered entry found detected detection discovered discovery "
        "identified identification observed occurred occurrence added registered received"
    ),
    "resolved": (
        "resolved resolution resolve fixed fix solved corrected correction closed close closure closing "
        "completed completion done finished finish"
    ),
    "updated": "updated update changed change modified modification edited activity",
}

#: A date column with one of these words in its name is never taken for the date of the report.
OTHER_DATE_WORDS = (
    "due deadline target planned expected estimated eta start end last release released revised revision "
    "verified verification retest retested reopened assigned executed execution viewed merged "
    "letzte änderung dernière última modificación actualización alteração atualização modifica wijziging "
    "zmiana zmiany modyfikacji последнее изменение изменения изменено зміни 最后更新 最後更新 最終更新日"
)

#: The same holds for a name that contains one of these word stems, which mean a change, or of the next.
CHANGE_PIECES = (
    "updat, modif, mtime, geänder, änderung, ändrad, aktuali, actuali, atuali, aggiorn, alterad, wijzig, "
    "bijgewerkt, uppdat, opdat, oppdat, päivit, güncel, à jour, измен, обнов, оновл, 修改, 更新, 変更, 수정, "
    "변경"
)
#: Word stems that mean a closing.
CLOSING_PIECES = (
    "behob, erledig, schloss, clôtur, cierre, cerrad, solución, correcc, fechado, fechament, chius, закры, "
    "исправ, 完了, 关闭, 解决, 終了, 完成, 완료"
)
