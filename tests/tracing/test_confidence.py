"""The ranking of suspects, the part that messages play in it, and the confidence of a link."""

import math
import random

import pytest

import secdef_miner as sm
from repositories import Repository, code
from secdef_connectors.git import GitConnector
from secdef_miner.counting.selection import select
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.studies import snapshots
from secdef_miner.tracing.causes import confidence
from secdef_miner.tracing.causes.inferred import Inference
from secdef_miner.tracing.causes.ranking import WEIGHTS, ranked
from secdef_miner.tracing.tracer import cause_lookup


def by_odds(change_of=str, **odds):
    return ranked({name: {"sign": math.log(value)} for name, value in odds.items()}, change_of, {"sign": 1})


def test_suspects_need_one_in_fifty_and_ties_go_by_hash():
    assert by_odds(a=19, b=21, c=960) == pytest.approx({"c": 0.96, "b": 0.021})
    assert list(by_odds(b=5, a=5)) == ["a", "b"]
    assert by_odds() == {}


def test_the_commits_of_one_change_share_a_probability():
    assert by_odds(lambda name: name[0], a1=25, a2=35, b=40) == pytest.approx({"a2": 0.6, "b": 0.4})


def test_every_weighted_sign_has_words():
    worded = {name for reason in confidence.REASONS for name in reason.signs}
    assert worded == {*WEIGHTS, *confidence.WITH_CODE.weights, *confidence.WITHOUT_CODE.weights}


def test_a_confidence_by_hand():
    model = confidence.Model(-1, 0.5, {"share": 2})
    probability, reasons = confidence.estimate({"restored_line": 1}, 0.85, model, {"restored_line": 3})
    assert probability == pytest.approx(1 / (1 + math.exp(-1)), abs=1e-3)
    assert reasons == (
        ("the fix restores a line that it deleted", 1.5),
        ("it stands out among the suspects", 0.5),
    )


def test_the_confidences_of_one_fix_fall_and_sum_to_at_most_one():
    draw = random.Random(0)
    for _ in range(200):
        suspects = {
            name: {sign: 2 * draw.random() for sign in WEIGHTS} for name in "abcde"[: draw.randint(1, 5)]
        }
        shares = [(suspects[name], share) for name, share in ranked(suspects).items()]
        stated = [one.probability for one in confidence.of_suspects(shares, confidence.WITH_CODE)]
        assert stated == sorted(stated, reverse=True) and sum(stated) <= 1.003


def inference(dataset):
    selection = select(dataset, Options())
    lookup = cause_lookup(dataset, selection.rule, Options(), silent)
    return Inference(selection.defects, [], lookup, dataset.history, silent)


def read(repo):
    return GitConnector().read(str(repo.path), Options(), silent)


def two_suspects(tmp_path, message):
    """Two commits each wrote one of the lines that a fix changes. The message may quote `{one}`."""
    repo = Repository(tmp_path)
    repo.commit("Start", code())
    one = repo.commit("feat: quoted headers (#41)", code(l5="first(a);"))
    two = repo.commit(
        "feat: cached lookups (#42)\n\nIt is UTF-8.\n#1 0x12 main", code(l5="first(a);", l14="other(b);")
    )
    repo.commit(message.format(one=one[:12]), code(l5="first(c);", l14="other(d);"))
    return repo, one, two


def confidences(repo):
    (link,) = inference(read(repo)).findings()
    return {one.cause.id: one.confidence for one in (link, *link.others)}


def test_words_and_issues_point_to_a_suspect_but_trailers_and_hashes_do_not(tmp_path):
    repo, one, _ = two_suspects(tmp_path / "plain", "Fix a crash")
    plain = confidences(repo)
    for number, body in enumerate(
        (
            'Fixes: {one} ("feat: quoted headers (#41)")',
            'Fixes: {one} ("feat: quoted\n    headers (#41)")',
            "Fixes: {one} feat: quoted headers",
            "Fixes: {one} feat: quoted headers (#41)",
            'Commit {one} ("feat: quoted headers (#41)")',
            'Commit {one} "feat: quoted headers"',
        )
    ):
        assert confidences(two_suspects(tmp_path / str(number), f"Fix a crash\n\n{body}")[0]) == plain, body
    for name, message in (("words", "Fix a crash in quoted headers"), ("issue", "Fix a crash\n\nSee #41.")):
        pointed = confidences(two_suspects(tmp_path / name, message)[0])
        assert next(iter(pointed)) == one and pointed[one] > plain[one]


def test_an_encoding_or_a_stack_frame_is_no_shared_issue(tmp_path):
    repo, _, _ = two_suspects(tmp_path / "repo", "Fix a crash\n\nWith UTF-8:\n#1 0x34 run")
    (link,) = inference(read(repo)).findings()
    assert not [words for one in (link, *link.others) for words, _ in one.reasons if "issue" in words]


def test_a_runner_up_is_named_only_if_it_stands_on_its_own(tmp_path):
    repo, one, two = two_suspects(tmp_path / "repo", "Fix a crash")
    found = inference(read(repo))
    (first,) = found.findings()
    (second,) = found.findings(lambda _, cause: cause.id == first.cause.id)
    assert {first.cause.id, second.cause.id} == {one, two}
    assert second.confidence == first.others[0].confidence
    assert found.findings(lambda _, cause: cause.id in (one, two)) == []


def test_a_stored_input_gives_the_same_links_and_one_without_signs_gives_a_confidence(tmp_path):
    repo, one, two = two_suspects(tmp_path / "repo", "Fix a crash in quoted headers")
    recording = snapshots.recording(read(repo))
    live = inference(recording).findings()
    stored = snapshots.unpack(snapshots.pack(recording))
    assert inference(stored).findings() == live
    assert [link.confidence for link in sm.analyze(repo.path).traced.links] == [live[0].confidence]

    stored.history.known_signs, stored.history.known_suspects = None, {live[0].defect.id: [two, one]}
    (link,) = inference(stored).findings()
    assert (link.cause.id, link.others[0].cause.id) == (two, one)
    assert 0 < link.others[0].confidence < link.confidence < 0.5
