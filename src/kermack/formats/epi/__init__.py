"""The model language: tokens → statements → declared names → expressions → Model."""

from kermack.formats.epi.reader import read_epi, read_number

__all__ = ["read_epi", "read_number"]
