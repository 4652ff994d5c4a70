"""Showing a stage the reply as it grows, without the model's thoughts."""

from collections.abc import Callable

from firsthand.providers.chat.json_scan import starts_as_json, without_thoughts


class Watcher:
    """Passes each new state of one reply to a stage's `on_text`, if it has one."""

    def __init__(self, on_text: Callable[[str], None] | None) -> None:
        self._on_text = on_text
        self._shown = ""

    @property
    def has_seen_text(self) -> bool:
        return bool(self._on_text and self._shown)

    def show_start(self, text: str) -> None:
        """Show a reply that is still being written.

        One that starts with prose is held back. The prose may be thoughts whose opening tag the
        chat template wrote, and thoughts often hold a draft of the JSON.
        """
        if self._on_text and starts_as_json(without_thoughts(text)):
            self.show(text)

    def show(self, text: str) -> None:
        if self._on_text and (visible := without_thoughts(text).strip()) not in ("", self._shown):
            self._shown = visible
            self._on_text(visible)

    def stop(self) -> None:
        """Show no more. The request may go on for other callers who share it."""
        self._on_text = None
