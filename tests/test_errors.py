import pytest

from secdef_miner.errors import without_credentials


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("https://me:secret@git.example/a/b", "https://git.example/a/b"),
        (
            "https://bugs.example/buglist.cgi?Bugzilla_api_key=secret&product=A",
            "https://bugs.example/buglist.cgi?product=A",
        ),
        ('{"url": "https://git.example/a?private_token=secret"}', '{"url": "https://git.example/a?"}'),
    ],
)
def test_credentials_leave_an_address(text, clean):
    assert without_credentials(text) == clean
