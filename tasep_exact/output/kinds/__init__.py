"""A `Kind` for each kind of result, which says how it prints, saves, loads and exports.

Every module here is imported when a kind is first looked up, so adding one is enough to register it.
"""

from .base import Kind, kind_named, kind_of

__all__ = ["Kind", "kind_named", "kind_of"]
