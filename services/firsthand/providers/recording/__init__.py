"""Saving a run's lookups as a WARC file, and answering from it later with no network."""

from firsthand.providers.recording.entries import Header
from firsthand.providers.recording.recorder import Recorder, record
from firsthand.providers.recording.replay import Replay

__all__ = ["Header", "Recorder", "Replay", "record"]
