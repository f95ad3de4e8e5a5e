"""The tabs of the page. Each is built from a `Scope` when it is first shown."""
