"""How a figure is printed beside its target."""


def verdict(label: str, value: float, at_most: float) -> str:
    """Return one line of a report."""
    outcome = "met" if value <= at_most else "MISSED"
    return f"  {label}: {value:.3f}, target {at_most}: {outcome}"
