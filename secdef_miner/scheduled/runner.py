"""One scheduled run."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from secdef_miner.analysis.loading import load
from secdef_miner.analysis.pipeline import analyze_dataset
from secdef_miner.defects import Dataset
from secdef_miner.errors import THRESHOLD_CROSSED, SecdefError, SourceError, explained
from secdef_miner.options.projects import Project
from secdef_miner.progress import Progress, silent
from secdef_miner.report.document import one_line
from secdef_miner.scheduled import delivery, pages
from secdef_miner.scheduled import digest as words
from secdef_miner.scheduled.config import CADENCES, Config
from secdef_miner.scheduled.journal import Journal, journal_of
from secdef_miner.scheduled.news import compare, data_age
from secdef_miner.scheduled.records import Digest, News, Snapshot
from secdef_miner.sources import keep_credentials_apart
from secdef_miner.storage import clock
from secdef_miner.storage.atomic import write_atomically


@dataclass
class Outcome:
    digest: str  # this period's, as Markdown
    failures: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    told: list[str] = field(default_factory=list)  # what was sent, or in a dry run would be

    @property
    def exit_code(self) -> int:
        if self.failures:
            return SourceError.exit_code
        return THRESHOLD_CROSSED if self.alerts else 0


def run(config: Config, *, force: bool = False, dry: bool = False, progress: Progress = silent) -> Outcome:
    """Reports are written on every run. The digest, and the state that it is compared with, once a period."""
    recipients = list(delivery.recipients(config))
    keep_credentials_apart([(project.source, project.options) for project in config.projects])
    with journal_of(config.path) as journal:
        now = clock.now()
        date, period = f"{config.local(now):%Y-%m-%d}", config.period(now)
        failures: list[str] = []
        results = [_project(config, one, journal, now, dry, progress, failures) for one in config.projects]
        news = [one for one, _ in results]
        issued = None if force else journal.digest_of(period)
        number, digest = issued or (0, Digest(config.title, period, date, config.every, news))
        outcome = Outcome(
            words.as_markdown(digest, words.lines(digest, config.report_url)),
            [f"{one.project}: {one.failure}" for one in news if one.failure] + failures,
            [f"{one.project}: {alert}" for one in news for alert in one.active_alerts],
        )
        if dry:
            outcome.told = _rehearsal(config, journal, recipients, number, digest)
            return outcome
        number = number or journal.issue(
            digest, {one.project: snapshot for one, snapshot in results if snapshot}
        )
        journal.address(number, [recipient.id for recipient in recipients if recipient.share_of(digest).news])
        try:
            write_atomically(config.output / "digests" / f"{digest.date}.md", outcome.digest)
            pages.write_index(config, date, news, {one.project: journal.figures(one.project) for one in news})
        except SecdefError as error:
            outcome.failures.append(str(error))
        for recipient in recipients:
            _deliver(config, journal, recipient, outcome)
        return outcome


def _project(
    config: Config,
    project: Project,
    journal: Journal,
    now: float,
    dry: bool,
    progress: Progress,
    failures: list[str],
) -> tuple[News, Snapshot | None]:
    """A project that fails keeps its last snapshot, so that the next digest covers the gap.

    Where only proving fails, the project goes on, and that is added to `failures`.
    """
    date = f"{config.local(now):%Y-%m-%d}"
    try:
        before, period = journal.snapshot(project.name), CADENCES[config.every][1]
        dataset, failure = _dataset(project, progress)
        if project.name in config.tests and not dry:
            since = min(now - period.total_seconds(), before.until if before else now)
            dataset, unproven = _with_proofs(config, project, dataset, since, progress)
            failures += [f"{project.name}: {unproven}"] if unproven else []
        analysis = analyze_dataset(dataset, project.options, progress)
        report = "" if dry else pages.write_reports(config, project, analysis, date)
        if failure:
            return News(project.name, report, one_line(failure), data_age(analysis, now)), None
        news, snapshot = compare(project.name, analysis, before, now, date, period)
        return replace(news, report=report), snapshot
    except Exception as error:
        return News(project.name, failure=one_line(explained(error))), None


def _with_proofs(
    config: Config, project: Project, dataset: Dataset, since: float, progress: Progress
) -> tuple[Dataset, str]:
    from secdef_miner.proving.prover import Plan
    from secdef_miner.scheduled.proving import with_proofs

    test, seconds = config.tests[project.name]
    plan = Plan(test, budget=seconds, withheld=delivery.variables(config))
    return with_proofs(dataset, project.options, plan, since, progress)


def _dataset(project: Project, progress: Progress) -> tuple[Dataset, str]:
    """Where the tracker fails, the cache stands in, and the failure comes with it."""
    options, failure = project.options, ""
    try:
        dataset = load(project.source, options, progress)
    except SourceError as error:
        try:
            dataset = load(
                project.source, replace(options, live=replace(options.live, offline=True, refresh=False))
            )
        except SecdefError:
            raise error from None
        failure = str(error)
    return dataset, failure


def _deliver(config: Config, journal: Journal, recipient: delivery.Recipient, outcome: Outcome) -> None:
    for number, digest in journal.unsent(recipient.id):
        try:
            if (own := recipient.share_of(digest)).news:
                delivery.send(recipient, own, config)
        except SecdefError as error:
            outcome.failures.append(str(error))
            return
        journal.mark_sent(number, recipient.id)
        outcome.told.append(f"Sent the digest of {digest.date} to {recipient.label}.")


def _rehearsal(
    config: Config, journal: Journal, recipients: list[delivery.Recipient], number: int, digest: Digest
) -> list[str]:
    told = []
    for recipient in recipients:
        waiting = dict(journal.unsent(recipient.id)) | (
            {} if journal.was_sent(number, recipient.id) else {number: digest}
        )
        blocked = f", but {recipient.obstacle}" if recipient.obstacle else ""
        for one in waiting.values():
            told.append(
                "\n".join(
                    [
                        f"To {recipient.label}{blocked}:",
                        *delivery.message(recipient, recipient.share_of(one), config),
                        "",
                    ]
                )
            )
        if not waiting:
            told.append(
                f"Nothing to {recipient.label}: it has this {config.every}'s digest. --force sends a new one."
            )
    return told or [
        "There are no recipients. The digest would be:",
        words.as_chat(words.lines(digest, config.report_url)),
    ]
