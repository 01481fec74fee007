"""What closes a shut window, and what could open it, in words."""

from launchcola.results.result import Result


def way_forward_lines(result: Result) -> list[str]:
    """Return a sentence or two on each way forward, or nothing if the result has none."""
    return []
