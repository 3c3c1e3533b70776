"""The session's marks, spans and videos, and the scan that follows them on a worker."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from threading import Lock

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.common.progress import Progress
from warstation.epochs.stimuli import EventKey
from warstation.gui.session.session_model import SessionModel
from warstation.gui.workers import Worker, run_modal
from warstation.highlights.marks import EXACT, PLACED, REACTED, Mark
from warstation.highlights.moments import Moment, ScanResult
from warstation.highlights.scan import Scanner, Span
from warstation.highlights.video import Video
from warstation.labelling.labels import NONTARGET, TARGET
from warstation.recordings.recording import Recording

_TIMINGS, _SPANS = "mark timings", "search spans"
"""Keys of `Session.view`. A mark is a label, and is exact unless the first of these lists it."""


class _LazyScanner:
    """A `Scanner` that is built once, by whichever worker needs it first."""

    def __init__(self, session_model: SessionModel, spans: list[Span]) -> None:
        self._subject, self._settings = session_model.subject_epochs, session_model.settings
        self._spans, self._lock = spans, Lock()
        self._scanner: Scanner | None = None

    def scan(self, marks: list[Mark], progress: Progress) -> ScanResult:
        while not self._lock.acquire(timeout=0.05):
            progress(0.0, "Scanning")
        try:
            self._scanner = self._scanner or Scanner(
                self._subject.runs, self._settings, self._spans, progress, self._subject
            )
        finally:
            self._lock.release()
        return self._scanner.scan(marks)


class HighlightsModel(QObject):
    """The list of moments. A newer mark never cuts a scan short: the next starts when it ends."""

    changed = pyqtSignal()
    video_changed = pyqtSignal()

    def __init__(self, session_model: SessionModel, parent: QObject) -> None:
        super().__init__(parent)
        self.session_model, self.worker = session_model, Worker(self)
        self.result: ScanResult | None = None
        self.problem: InputError | None = None
        self.moments: list[Moment] = []
        """The highlights, best first, and then the rejections."""
        self._is_active, self._is_stale = False, True
        self._scanner = _LazyScanner(session_model, self.spans)
        session_model.labels_changed.connect(self._on_marks_changed)
        session_model.epochs_changed.connect(self.restart)

    @property
    def recordings(self) -> list[Recording]:
        return [run.recording for run in self.session_model.subject_epochs.runs]

    @property
    def marks(self) -> list[Mark]:
        timings, recordings = self._timings(), self.recordings
        return [
            Mark(run, sample / recordings[run].sfreq, label, timings.get(f"{run} {sample}", EXACT))
            for (run, sample), label in self.session_model.session.labels.items()
            if label in (TARGET, NONTARGET) and run < len(recordings)
        ]

    @property
    def spans(self) -> list[Span]:
        with suppress(KeyError, TypeError, ValueError):
            stored = self.session_model.session.view[_SPANS]
            return [(int(run), float(start), float(stop)) for run, start, stop in stored]
        return []

    @property
    def videos(self) -> dict[int, Video]:
        stored = self.session_model.view_state.videos
        return {
            int(run): Video(Path(p), at) for run, (p, at) in stored.items() if p and run.isdecimal()
        }

    def set_active(self, is_active: bool) -> None:
        """Scan only while the list is on show."""
        self._is_active = is_active
        self._list()
        self._start()

    def restart(self) -> None:
        """Start afresh, for new settings, sources or spans."""
        self.worker.cancel()
        self._scanner = _LazyScanner(self.session_model, self.spans)
        self.result = self.problem = None
        self._on_marks_changed()

    def set_spans(self, spans: list[Span]) -> None:
        self._store(_SPANS, [list(span) for span in spans])
        self.restart()

    def set_video(self, run: int, video: Video) -> int:
        """Marks that were made on the video move with its offset. Returns how many did."""
        before, videos = self.videos.get(run), self.session_model.view_state.videos
        entry = str(video.path.absolute()), video.offset
        self.session_model.update_view_state(videos=videos | {str(run): entry})
        self._store(
            "videos", {key: list(value) for key, value in (videos | {str(run): entry}).items()}
        )
        shift, length = before.offset - video.offset if before else 0, self.recordings[run].duration
        moved = {
            mark: Mark(run, mark.onset + shift, mark.label, mark.timing)
            for mark in self.marks
            if shift
            and mark.run == run
            and mark.timing != EXACT
            and 0 <= mark.onset + shift < length
        }
        self.edit(list(moved), list(moved.values()))
        self.video_changed.emit()
        return len(moved)

    def edit(self, removed: list[Mark], added: list[Mark]) -> list[Mark]:
        """Replace marks, as one step for undo. Returns the added ones, as they were stored."""
        keys = [self._key(mark) for mark in added]
        timings = self._timings()
        wanted = timings | {f"{r} {s}": m.timing for (r, s), m in zip(keys, added, strict=True)}
        if (rough := {key: how for key, how in wanted.items() if how != EXACT}) != timings:
            self._store(_TIMINGS, rough)
        labels = dict(zip(keys, (mark.label for mark in added), strict=True))
        self.session_model.edit({**dict.fromkeys(map(self._key, removed)), **labels})
        if added:  # Its timing alone may be new.
            self._on_marks_changed()
        return [mark for mark in self.marks if self._key(mark) in labels]

    def wait_for_moments(self, parent: QWidget) -> list[Moment]:
        """The highlights that follow from the present marks, or if no scan can be made, those."""
        if self.problem is None and (self._is_stale or self.worker.busy):
            scanner, marks = self._scanner, self.marks
            with suppress(InputError):
                result = run_modal(parent, "Scanning", lambda p: scanner.scan(marks, p))
                self.worker.cancel()
                self._is_stale = False
                self._on_scanned(result)
        return [m for m in self.moments if m.mark is None or m.mark.label == TARGET]

    def _key(self, mark: Mark) -> EventKey:
        recording = self.recordings[mark.run]
        return mark.run, min(max(0, round(mark.onset * recording.sfreq)), recording.n_samples - 1)

    def _timings(self) -> dict[str, str]:
        stored = self.session_model.session.view.get(_TIMINGS)
        items = stored.items() if isinstance(stored, Mapping) else ()
        return {key: timing for key, timing in items if timing in (REACTED, PLACED)}

    def _store(self, key: str, value: object) -> None:
        self.session_model.save_change(lambda: self.session_model.session.set_view(**{key: value}))

    def _on_marks_changed(self) -> None:
        self._is_stale = True
        if self._is_active:
            self._list()
            self._start()

    def _start(self) -> None:
        if self._is_active and self._is_stale and not self.worker.busy and self.problem is None:
            scanner, marks, self._is_stale = self._scanner, self.marks, False
            self.worker.start(lambda p: scanner.scan(marks, p), self._on_scanned, self._on_failed)

    def _on_scanned(self, result: ScanResult) -> None:
        self.result = result
        self._start()
        self._list()

    def _on_failed(self, error: InputError) -> None:
        self.problem = error
        self._list()

    def _list(self) -> None:
        self.moments = (self.result or ScanResult.empty()).with_marks(self.marks).entries()
        self.changed.emit()
