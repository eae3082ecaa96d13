"""Tell apart records whose headers say the same.

Only their order does. If one of them is missing, the others would slip into its
place, so a telegram with fewer of them than before yields none.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .reading import Reading, Role

type Layout = dict[str, list[int]]
"""For each key that comes more than once: how often it comes in each telegram."""


def numbered(pages: Sequence[Sequence[Reading]], layout: Layout) -> Iterator[Reading]:
    """Give every reading a key of its own, and bring the layout up to date."""
    counts = [Counter(reading.register.key for reading in page) for page in pages]
    for key, total in sum(counts, Counter[str]()).items():
        if total >= sum(layout.get(key, (2,))):
            layout[key] = [count[key] for count in counts]
    for index, page in enumerate(pages):
        seen = Counter[str]()
        for reading in page:
            key = reading.register.key
            if (known := layout.get(key)) is None:
                yield reading
            elif known[index : index + 1] == [counts[index][key]]:
                seen[key] += 1
                earlier = sum(known[:index])
                yield _twin(reading, earlier + seen[key], repeats=earlier > 0)


def _twin(reading: Reading, number: int, *, repeats: bool) -> Reading:
    register = reading.register
    if number == 1:
        return reading
    role = register.role
    if repeats:  # later telegrams often hold history that has no storage number
        role = Role.OBSCURE if role in (Role.STATUS, Role.OBSCURE) else Role.STORED
    details = (*register.details, ("number", str(number)))
    key = f"{register.key}_n{number}"
    return Reading(
        replace(register, key=key, role=role, details=details), reading.value
    )
