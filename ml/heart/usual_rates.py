"""The usual heart rate at rest, by age."""

ADULT_BPM = (50, 100)
_CHILDREN_BPM = {1: (100, 160), 3: (85, 150), 6: (70, 135), 12: (60, 120), 16: (50, 105)}
"""The range under each age in years."""


def usual_rate_bpm(age_years: int | None) -> tuple[int, int]:
    """Return the lowest and highest usual rate. Someone of unknown age is taken for an adult."""
    if age_years is None:
        return ADULT_BPM
    return next((usual for under, usual in _CHILDREN_BPM.items() if age_years < under), ADULT_BPM)
