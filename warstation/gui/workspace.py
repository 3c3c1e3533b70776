"""An open session in the window, and the steps that change or use it as a whole."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.epochs.runs import Run
from warstation.gui.banners import Banners
from warstation.gui.commands import Commands
from warstation.gui.desk import Desk
from warstation.gui.dialogs.events import EventsDialog
from warstation.gui.dialogs.reference import show_notices
from warstation.gui.dialogs.settings import SettingsDialog
from warstation.gui.exporting import export_result
from warstation.gui.known_labels import KnownLabels
from warstation.gui.label.view import LabelView
from warstation.gui.opening import SESSIONS, cut_epochs, given, read_runs
from warstation.gui.preferences import Preferences, Recent
from warstation.gui.remedies import without_asides
from warstation.gui.scoring import Scorer
from warstation.gui.widgets import ask, choose_destination, show_error
from warstation.gui.work import Worker, attempt, run_modal
from warstation.labelling.exports.formats import check_destination
from warstation.labelling.material import Material
from warstation.labelling.result import Result
from warstation.labelling.session import Session
from warstation.labelling.session_file import SUFFIX
from warstation.labelling.settings import Settings
from warstation.labelling.sources import NeedsTask, NoSharedChannels
from warstation.library.store import Library
from warstation.library.subject import Subject
from warstation.recordings.model import Recording
from warstation.recordings.wording import counted, listed

_MINE_ONLY = "Go on without automatic labels"
_RETIMED = (
    "Read this way, the recording has another rate or length.\n\nYour labels, and events from a "
    "table or a click, stay at their sample numbers. Check them afterwards, and choose any table "
    "of events again."
)


class Workspace(QObject):
    said = pyqtSignal(str)

    def __init__(
        self,
        window: QWidget,
        opened: tuple[Session, Material],
        commands: Commands,
        banners: Banners,
        preferences: Preferences,
        worker: Worker,
    ) -> None:
        super().__init__(window)
        self._window, self._commands, self._banners = window, commands, banners
        self._preferences = preferences
        self.desk = desk = Desk(*opened, self)
        self.scorer = Scorer(desk, worker)
        self.view = LabelView(desk, self.scorer, commands)
        known = KnownLabels(window, desk, banners, self._settled)
        known.said.connect(self.said)
        commands.bind(
            export=lambda: self.export("csv"),
            save_as=self.save_as,
            events=self.choose_events,
            settings=self.choose_settings,
            reading=self.choose_reading,
            remove_epoch=self._remove_epoch,
            from_table=known.from_table,
            from_markers=known.from_markers,
            compare=known.compare,
            notices=lambda: show_notices(window, self.notices),
        )
        self.view.said.connect(self.said)
        self.view.timeline.placed.connect(self._add_epoch)
        self.scorer.refused.connect(self._help_scoring)
        desk.saving_changed.connect(self._show_saving)
        desk.moved.connect(self._allow)
        if not desk.session.is_saved:
            desk.keep(desk.session.flush)
        self._allow()
        self._record(is_open=True)
        if hint := desk.recall("hint", ""):
            banners.post("hint", hint, banners.dismissal("hint"))
        if notices := desk.material.notices:
            actions = {"Show all": commands.actions["notices"].trigger} if notices[1:] else {}
            banners.post("notices", notices[0], actions | banners.dismissal("notices"))

    @property
    def notices(self) -> list[str]:
        return list(map(without_asides, (*self.desk.material.notices, *self.desk.result.notices)))

    @property
    def recordings(self) -> list[Recording]:
        return [run.recording for run in self.desk.material.runs]

    def may_close(self) -> bool:
        """Ask about labels that could not be stored."""
        desk = self.desk
        desk.keep(desk.session.flush if not desk.session.is_saved else lambda: None)
        while desk.not_saved is not None:
            answer = show_error(self._window, desk.not_saved, "Save elsewhere…", "Close anyway")
            if answer != "Save elsewhere…":
                return answer is not None
            attempt(self._window, self.save_as)
        return True

    def close(self) -> None:
        self.scorer.stop()
        self.view.shutdown()
        self.desk.close()
        self._record(is_open=False)
        self._commands.release_session()
        self._banners.remove("hint", "notices", "saving")

    def save_as(self) -> None:
        session, first = self.desk.session, self.recordings[0].path
        suggested = first.with_name(first.stem + SUFFIX)
        path = given(choose_destination(self._window, "Save the session as", SESSIONS, suggested))
        if path.suffix != SUFFIX and (path := path.with_name(path.name + SUFFIX)).exists():
            given(ask(self._window, f"{path.name} exists already.", ["Replace it"]))
        check_destination(path, session.recordings)
        before = session.path
        self.desk.store_view()
        self.desk.keep(lambda: session.save_as(path))
        self._record(is_open=True, instead_of=str(before))
        self.desk.saving_changed.emit()
        self.said.emit(f"The session is now kept in {path}")

    def export(self, kind: str) -> None:
        result, desk = self._settled(), self.desk
        folder = Path(desk.recall("exports", str(self.recordings[0].path.parent)))
        if desk.recall("demo", False) and not desk.recall("exports", ""):
            folder = Path.home()  # The demo's own folder is hard to find again.
        inputs: list[str] = desk.recall("inputs", [])
        files = export_result(
            self._window, result, kind, folder, [desk.session.path, *map(Path, inputs)]
        )
        desk.remember(exports=str(files[0].parent))
        names = listed((file.name for file in files), 3)
        self.said.emit(f"Wrote {names} in {files[0].parent}.  {result.count_text()}")

    def apply(self, settings: Settings) -> None:
        """Cut the epochs anew. The labels are kept, and on any failure so is everything else."""
        desk = self.desk
        runs = desk.material.runs
        if settings.reading != desk.settings.reading:
            runs, reading = read_runs(self._window, desk.session.recordings, settings.reading)
            settings = replace(settings, reading=reading)
            if _timing(runs) != _timing(desk.material.runs):
                given(ask(self._window, _RETIMED, ["Read it this way"]))
        if settings != desk.settings:
            desk.set_material(cut_epochs(self._window, runs, settings, desk.material), settings)
            self._banners.remove("notices")
            if hidden := len(desk.session.labels.keys() - desk.material.index.keys()):
                self.said.emit(
                    f"Kept, for events that give no epoch now: {counted(hidden, 'label')}."
                )

    def choose_events(self) -> None:
        dialog = EventsDialog(self._window, self.recordings, self.desk.settings.selection)
        self.apply(replace(self.desk.settings, selection=given(dialog.answer())))
        if dialog.table_path is not None:
            self.desk.remember(inputs=[str(dialog.table_path.absolute())])

    def choose_settings(self) -> None:
        channels = self.desk.material.epochs.channels
        dialog = SettingsDialog(self._window, self.desk.settings, channels, self._subjects())
        self.apply(given(dialog.answer()))

    def choose_reading(self) -> None:
        from warstation.gui.importing.dialogs import ask_reading

        settings = self.desk.settings
        reading = given(ask_reading(self._window, self.recordings[0].path, settings.reading, None))
        if reading.channel_names != settings.reading.channel_names:  # These named the old ones.
            named = settings.reference not in (None, "none", "average")
            settings = replace(
                settings, channels=None, reference=None if named else settings.reference
            )
        self.apply(replace(settings, reading=reading))

    def _record(self, is_open: bool, instead_of: str = "") -> None:
        session = self.desk.session
        names = [str(path) for path in session.recordings]
        entry = Recent(str(session.path), names, len(session.labels), is_open)
        self._preferences.remember(entry, instead_of)

    def _subjects(self) -> list[Subject]:
        library = Library(self.desk.settings.library_folder)
        return run_modal(self._window, "Reading the library", lambda _: library.subjects())

    def _show_saving(self) -> None:
        desk = self.desk
        if desk.not_saved is None:
            return self._banners.remove("saving")
        text = f"⚠ {desk.not_saved.cause.capitalize()}. {desk.not_saved.remedy}"
        actions = {
            "Save elsewhere…": self.save_as,
            "Try again": lambda: desk.keep(desk.session.flush),
        }
        self._banners.post("saving", text, actions, warning=True)

    def _allow(self) -> None:
        stimulus = self.desk.stimulus
        is_added = stimulus is not None and stimulus.key in self.desk.settings.selection.added
        self._commands.allow(remove_epoch=is_added)

    def _set_added(self, added: set[tuple[int, int]]) -> None:
        settings = self.desk.settings
        selection = replace(settings.selection, added=tuple(sorted(added)))
        self.apply(replace(settings, selection=selection))

    def _add_epoch(self, run: int, seconds: float) -> None:
        recording = self.recordings[run]
        key = run, min(round(seconds * recording.sampling_rate), recording.n_samples - 1)
        attempt(self._window, lambda: self._set_added({*self.desk.settings.selection.added, key}))
        self.desk.go(self.desk.material.index.get(key, self.desk.current))

    def _remove_epoch(self) -> None:
        if stimulus := self.desk.stimulus:
            self._set_added(set(self.desk.settings.selection.added) - {stimulus.key})

    def _help_scoring(self, error: InputError) -> None:
        def remedy() -> None:
            self._remedy(error)
            self.scorer.request()

        attempt(self._window, remedy)

    def _remedy(self, error: InputError, *others: str) -> str:
        """Offer the ways past what stops the model. Returns one of `others`, or else nothing."""
        settings, ways = self.desk.settings, {}
        if isinstance(error, NeedsTask):
            remedy = "Which task does this recording belong to?"
            for task in error.tasks[:4]:
                ways[f"“{task}”"] = replace(settings, tasks=(task,))
            others = (*["Another…"] * bool(error.tasks[4:]), *others)
        elif isinstance(error, NoSharedChannels):
            remedy = "Name the recording's electrodes, or use a library from this headset."
            names = tuple(subject.name for subject in self._subjects())
            ways["Use no sources"] = replace(settings, exclude=names)
            if error.could_order:  # Never first, where Enter would give the operator's word.
                ways["The channels match in order"] = replace(settings, by_order=True)
            others = ("Name the channels…", *others)
        else:
            remedy = error.remedy
        reworded = InputError(error.where, error.cause, remedy)
        answer = given(show_error(self._window, reworded, *ways, *others))
        if answer in ways:
            self.apply(ways[answer])
        elif answer == "Another…":
            self.choose_settings()
        elif answer == "Name the channels…":
            self.choose_reading()
        else:
            return answer
        return ""

    def _settled(self) -> Result:
        """Scores from the present labels or, where there can be none, the labels alone."""
        if self.desk.stimulus is None:
            raise InputError(self.desk.material.name, "it has no epochs yet", "Choose Events.")
        self.desk.material.require_epochs()
        while True:
            try:
                return self.scorer.settle(self._window)
            except InputError as error:
                if self._remedy(error, _MINE_ONLY):
                    desk, why = self.desk, (str(error),)
                    return Result(desk.material, desk.settings, desk.result.labels, notices=why)


def _timing(runs: Sequence[Run]) -> list[tuple[float, int]]:
    return [(run.recording.sampling_rate, run.recording.n_samples) for run in runs]
