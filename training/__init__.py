"""Trains the `auto` method. Only this folder needs PyTorch."""
