import json
from pathlib import Path
from typing import Annotated

import typer

from secdef_miner.cli.output import emit
from secdef_miner.errors import InputError


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("secdef.toml"),
    source: Annotated[str, typer.Option(metavar="SOURCE", help="The first project's source.")] = "owner/repo",
) -> None:
    """Write a commented configuration for `secdef run`."""
    from importlib.resources import files

    path = path / "secdef.toml" if path.is_dir() else path
    if path.exists():
        raise InputError(f"{path} exists already, and is left as it is. Give another name.")
    template = files("secdef_miner.scheduled").joinpath("template.toml").read_text("utf-8")
    emit(template.replace("{source}", json.dumps(source, ensure_ascii=False)), path)
    emit(f"Edit {path}, and then try: secdef run {path} --dry-run\n", None)
