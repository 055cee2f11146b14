"""Global claims. `search` proposes certificates, and only `checker` can accept one."""

from kermack.analysis.proofs.result import Proofs, prove

__all__ = ["Proofs", "prove"]
