"""Processing steps: one file each, from Dataset to Dataset."""
