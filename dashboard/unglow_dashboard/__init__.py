"""The Unglow page. `Dashboard` is the public interface; submodules are internal and may change."""

from unglow_dashboard.app import Dashboard

__all__ = ["Dashboard"]
