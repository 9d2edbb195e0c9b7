"""What a notebook calls: to check its parameters, to show and say things, and to record its results."""

from evflex_lib.chapter.notebook import Run
from evflex_lib.chapter.showing import assumed_power, say

__all__ = ["Run", "assumed_power", "say"]
