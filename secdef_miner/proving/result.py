"""The result of proving."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from secdef_miner.display import presenter
from secdef_miner.errors import Notice
from secdef_miner.options.declare import unknown
from secdef_miner.storage.proofs import Proof

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Proofs:
    """What `secdef_miner.prove` returns. It is also the sequence of its `proofs`."""

    name: str
    proofs: tuple[Proof, ...]  # newest first
    replayed: int  # how many of them this call made; the others were stored before
    titles: dict[str, str] = field(default_factory=dict)  # of the fixes and causes, by their hashes
    fix_causes: frozenset[str] = frozenset()  # the causes that were fixes themselves
    warnings: tuple[Notice, ...] = ()

    def __iter__(self) -> Iterator[Proof]:
        return iter(self.proofs)

    def __len__(self) -> int:
        return len(self.proofs)

    def __getitem__(self, position: int) -> Proof:
        return self.proofs[position]

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `secdef prove`, as plain Python values.

        >>> proofs.to_dict()["proofs"][1]["outcome"]
        'regression'
        """
        return presenter().to_dict(self)

    def to_frame(self) -> pd.DataFrame:
        """One row per fix.

        >>> int(proofs.to_frame()["secondary"].sum())
        1
        """
        return presenter().to_frame(self)

    def render(self, format: str = "text") -> str:
        """The proofs as "text" or "json".

        >>> "Caused by the fix" in proofs.render()
        True
        """
        if format not in ("text", "json"):
            raise unknown("format", format, ("text", "json"))
        return presenter().render(self, format)

    def __repr__(self) -> str:
        regressions = sum(proof.cause is not None for proof in self.proofs)
        return f"<Proofs of {self.name}: {len(self.proofs)} fixes, {regressions} regressions>"

    def __str__(self) -> str:
        return self.render()
