"""Which spellings are the same name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from functools import lru_cache

from kermack.expr.greek import NAME_OF

_SUBSCRIPTS = re.compile("_?([₀-ₜᵢ-ᵪⱼ]+)")


@lru_cache(maxsize=4096)
def canonical(spelling: str) -> str:
    """The key under which β₁, β_1 and beta_{1} are all beta_1."""
    text = re.sub(r"[{}\s]", "", spelling)
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", _SUBSCRIPTS.sub(r"_\1", text))
    return "".join(NAME_OF.get(character, character) for character in text)


def fresh_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, or the like of it that clashes with nothing in `taken`."""
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = f"{wanted}_{count}"
    return name


def labels_of(name: str) -> list[str]:
    """The subscripts of an indexed name such as C[child,adult]."""
    return name.partition("[")[2].partition("]")[0].split(",") if "[" in name else []
