"""From the runs' folders to the book. Use it through the command line."""

from evflex_lib.renamed import forward_old_names

forward_old_names(__name__)
