"""The comparison on show, as files for a paper: figures, images and a report."""
