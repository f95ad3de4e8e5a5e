"""Calibrations of the shift axis and of the intensity, made from standards."""
