"""The cases that a search works on: those that have lately been the worst."""

from .evaluator import Case

# A case that has cooled stays for a while, or the search would forget why it left a setting.
_FADING = 0.997


class Pool:
    """Remembers how hot each case has been."""

    def __init__(self) -> None:
        self._cases: dict[tuple[int, int], Case] = {}

    def update(self, cases: list[Case], size: int) -> list[Case]:
        """Take in a verdict's cases, and return the `size` hottest of all."""
        known = {key: case._replace(heat=case.heat * _FADING) for key, case in self._cases.items()}
        for case in cases:
            if case.heat >= known.get(case[:2], case).heat:
                known[case[:2]] = case
        # The worst cases of the setting as it is come first, however hot others once were.
        urgent = {case[:2] for case in cases[: max(size // 3, 1)]}
        hottest = sorted(known.values(), key=lambda c: (c[:2] not in urgent, -c.heat))[:size]
        self._cases = {case[:2]: case for case in hottest}
        return hottest
