from typing import Annotated

import typer

from secdef_miner.cli.arguments import chosen_format, format_option
from secdef_miner.cli.output import emit

FORMATS = ("text", "json")

app = typer.Typer(help="List or clear the cache.", no_args_is_help=True, rich_markup_mode=None)


@app.command("list")
def list_entries(format: Annotated[str | None, format_option(FORMATS)] = None) -> None:
    """Show what is cached, and how old it is."""
    from secdef_miner.report.data import to_json
    from secdef_miner.report.document import Document, Section, Table
    from secdef_miner.report.formats import render_document
    from secdef_miner.storage.cache import cache_root
    from secdef_miner.storage.entries import entries

    found = entries()
    if chosen_format(format, None, FORMATS) == "json":
        return emit(to_json(found), None)
    rows = [(one.name, one.kind, f"{one.bytes / 1e6:.1f}", one.state) for one in found]
    table = Table("", ("Name", "Kind", "MB", "State"), rows) if rows else "Nothing is cached."
    return emit(
        render_document(Document("Cache", str(cache_root()), sections=[Section("Entries", [table])]), "text"),
        None,
    )


@app.command()
def clear(
    name: Annotated[
        str | None, typer.Argument(help="One entry's name; by default, all.", show_default=False)
    ] = None,
    proofs: Annotated[
        bool, typer.Option("--proofs", help="Also delete what `secdef prove` has found.")
    ] = False,
) -> None:
    """Delete downloads, clones and blame results.

    Proofs are kept unless --proofs is given, and the history of scheduled runs unless it is named.
    """
    from secdef_miner.storage.entries import clear, entries

    lines = [f"Deleted {one.name} ({one.kind})" for one in clear(name, proofs)] or ["Nothing was cached."]
    if not proofs and any(one.kind == "proofs" for one in entries()):
        lines.append("Proofs are kept, since they are costly to make. --proofs deletes them too.")
    emit("".join(f"{line}\n" for line in lines), None)
