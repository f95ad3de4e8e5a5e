"""Baseline methods: one file each, holding its kernel and its declaration."""
