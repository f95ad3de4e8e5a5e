"""The cards of the sidebar."""
