"""The options as keywords, for editors and type checkers. scripts/keywords writes this file."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from os import PathLike
from typing import Literal, TypedDict

Text = str | float | date | PathLike[str]


class CurveKeywords(TypedDict, total=False):
    bessel: Literal["auto", "on", "off"] | None
    exponential_fit: Literal["counts", "log"] | None
    last_share: float | None
    seed: int | None


class Keywords(CurveKeywords, total=False):
    label: Text | Iterable[Text] | None
    type: Text | Iterable[Text] | None
    bug_titles: bool | None
    all_issues: bool | None
    exclude: Text | Iterable[Text] | None
    keep_duplicates: bool | None
    keep_invalid: bool | None
    version: Text | Iterable[Text] | None
    milestone: Text | Iterable[Text] | None
    component: Text | Iterable[Text] | None
    priority: Text | Iterable[Text] | None
    show_confidential: bool | None
    interval: Text | None
    intervals: int | None
    since: Text | None
    until: Text | None
    observed_until: Text | None
    timezone: Text | None
    api_url: Text | None
    jql: Text | None
    offline: bool | None
    refresh: bool | None
    full_check_days: float | None
    anonymous: bool | None
    max_wait: float | None
    timeout: int | None
    ca_bundle: Text | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    encoding: Text | None
    created_column: Text | None
    resolved_column: Text | None
    id_column: Text | None
    title_column: Text | None
    type_column: Text | None
    labels_column: Text | None
    resolution_column: Text | None
    cause_column: Text | None
    count_column: Text | None
    effort_column: Text | Iterable[Text] | None
    sheet: Text | Iterable[Text] | None
    year: int | None
    complete: bool | None
    git: Text | bool | None
    evidence: Literal["all", "recorded", "blame"] | None
    cause_link: Text | Iterable[Text] | None
    fix_rule: Literal["signs", "wide", "trailer"] | None
    blame_limit: int | None
    unfixed_defects: int | None
    update_defects: int | None
    interaction_defects: int | None
    no_git: bool | None
    fix_subject: Text | Iterable[Text] | None
    not_fix_subject: Text | Iterable[Text] | None
    shipped_path: Text | Iterable[Text] | None
    ignore_path: Text | Iterable[Text] | None
    verdicts: Text | None
    estimator: Literal["auto", "traced", "hyperbolic", "exponential", "quadratic"] | None
    model: Text | Iterable[Text] | None
    per_release: bool | None
    horizon: int | None
    period: float | None
    target_intensity: float | None
    initial_defects: float | None
    schneidewind_start: int | None
    target_reliability: float | None
    test_fix_cost: float | None
    field_fix_cost: float | None
    testing_cost: float | None
    max_secondary_share: float | None
    alert_above_forecast: bool | None
    alert_on_worsening: bool | None
    max_recent_share: float | None
    hardware_failure_rate: Text | None
    hardware_repair_rate: Text | None
    software_recovery_rate: Text | None
    defects: float | None
    secondary: float | None
    rate_per_defect: Text | None
    at: Text | Iterable[Text] | None
    require: float | None
    channels: int | None
    unit: Literal["second", "minute", "hour", "day", "week", "month", "year"] | None
    start: Literal["fit", "now", "mean-intensity"] | None
    interval_length: Text | None
    scale: float | None
    runs: int | None
    sweep: bool | None
    full: bool | None
    no_code: bool | None
