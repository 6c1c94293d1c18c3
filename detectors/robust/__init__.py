"""Our best causal detector. docs/robust.md describes the method and its limits."""

from .detector import robust

__all__ = ["robust"]
