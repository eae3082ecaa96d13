"""How hard to try a meter, and how hard it was."""

from dataclasses import dataclass


@dataclass(slots=True)
class Effort:
    """The allowance for one read, and the tally of what went wrong in it."""

    max_repeats: int = 100
    expect_silence: bool = False
    repeats: int = 0
    silent: int = 0
    garbled: int = 0

    def allows_repeat(self) -> bool:
        """Count one more repeat, if there is room for it."""
        allowed = self.repeats < self.max_repeats
        self.repeats += allowed
        return allowed
