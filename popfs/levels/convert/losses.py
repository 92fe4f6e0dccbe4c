"""What a conversion lost, gathered by kind."""

from popfs.text import counted


class Losses:
    """Collects one warning for each kind of loss, with a count and the first place."""

    def __init__(self, target: str) -> None:
        self._target = target
        self._places: dict[str, list[object]] = {}

    def note(self, text: str) -> None:
        self._places.setdefault(text, [])

    def add(self, text: str, place: object) -> None:
        self._places.setdefault(text, []).append(place)

    def lacks(self, thing: str, instead: str, place: object) -> None:
        self.add(f"{self._target} has no {thing}; it has {instead} instead", place)

    def warnings(self) -> list[str]:
        def where(places: list[object]) -> str:
            more = f", and {counted(len(places) - 1, 'more place')}" if len(places) > 1 else ""
            return f" (at {places[0]}{more})" if places else ""

        return [text + where(places) for text, places in self._places.items()]
