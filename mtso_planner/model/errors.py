"""The project's own errors."""


class MtsoError(Exception):
    """Base of every error that the planner raises on purpose."""


class MissionError(MtsoError, ValueError):
    """Bad input. The message names the file or key, the value and the rule."""


class NoMapError(MissionError):
    """The mission needs a risk map and has none yet."""


class CancelledError(MtsoError):
    """The caller stopped the work before there was a roadmap to plan on."""


class InvalidPlanError(MtsoError):
    """The evaluator refused the solver's plan. This is a fault of the planner, not of the input."""
