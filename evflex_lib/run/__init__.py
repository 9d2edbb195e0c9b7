"""From a notebook and its parameters to a run's folder."""

from evflex_lib.run.including import run_notebook

__all__ = ["run_notebook"]
