"""The commands that act on a whole session: saving, exporting and changing its settings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.common.wording import counted, listed
from warstation.epochs.runs import Run
from warstation.gui.commands import Commands
from warstation.gui.dialogs.events import EventsDialog
from warstation.gui.dialogs.export import ExportDialog, needs_a_word
from warstation.gui.dialogs.reference import show_notices
from warstation.gui.dialogs.settings import SettingsDialog
from warstation.gui.label.view import LabelView
from warstation.gui.preferences import Preferences, RecentSession
from warstation.gui.session import last_settings
from warstation.gui.session.artefacts import ArtefactMarker, rejected_text
from warstation.gui.session.exporting import export_result
from warstation.gui.session.known_labels import LabelImporter
from warstation.gui.session.opening import SESSIONS, cut_epochs, or_cancel, read_runs
from warstation.gui.session.scoring import Scorer
from warstation.gui.session.session_model import SessionModel
from warstation.gui.widgets.banners import Banners
from warstation.gui.widgets.basic import ask, choose_destination, show_error
from warstation.gui.workers import Worker, run_action, run_modal
from warstation.labelling.exports.formats import check_destination
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.scoring.candidates import NeedsTask
from warstation.labelling.scoring.sources import NoSharedChannels
from warstation.labelling.session.session import Session
from warstation.labelling.session.session_file import SUFFIX
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs
from warstation.library.store import Library
from warstation.library.subject import Subject
from warstation.recordings.recording import Recording

_MINE_ONLY = "Go on without automatic labels"
_SPOKEN = {"lam": "adaptation λ", "reject": "rejection threshold"}
_RETIMED = (
    "Read this way, the recording has another rate or length.\n\nYour labels, and events from a "
    "table or a click, stay at their sample numbers. Check them afterwards, and choose any table "
    "of events again."
)


class SessionController(QObject):
    """Owns an open session's model, scorer and Label view, and handles its commands."""

    status_message = pyqtSignal(str)

    def __init__(
        self,
        window: QWidget,
        opened: tuple[Session, SubjectEpochs],
        commands: Commands,
        banners: Banners,
        preferences: Preferences,
        worker: Worker,
    ) -> None:
        super().__init__(window)
        self._window, self._commands, self._banners = window, commands, banners
        self._preferences = preferences
        self.session_model = session_model = SessionModel(*opened, self)
        self.scorer = Scorer(session_model, worker)
        self.view = LabelView(session_model, self.scorer, commands)
        self.share_settings: Callable[[Settings], object] = lambda settings: None
        """Is told of new settings before they apply, and may refuse them with an `InputError`."""

    def build(self) -> Iterator[None]:
        """Build the Label view and bind the session's commands, in steps for `run_steps`."""
        yield from self.view.build()
        window, commands, banners = self._window, self._commands, self._banners
        session_model = self.session_model
        importer = LabelImporter(window, session_model, banners, self._current_result)
        importer.status_message.connect(self.status_message)
        commands.bind(
            export=lambda: self.export("csv"),
            save_as=self.save_as,
            events=self.choose_events,
            settings=self.choose_settings,
            reading=self.choose_reading,
            remove_epoch=self._remove_epoch,
            from_table=importer.from_table,
            from_markers=importer.from_markers,
            compare=importer.compare,
            notices=lambda: show_notices(window, self.notices),
        )
        self.view.status_message.connect(self.status_message)
        self.view.timeline.position_clicked.connect(self._add_epoch)
        marker = ArtefactMarker(self.view, session_model, self.apply)
        marker.status_message.connect(self.status_message)
        self.scorer.failed.connect(self._on_scoring_failed)
        session_model.saving_changed.connect(self._show_saving)
        session_model.current_changed.connect(self._update_commands)
        session_model.flush()
        self._update_commands()
        self._add_to_recent(is_open=True)
        self._remember_settings()
        if hint := session_model.view_state.hint:
            banners.post("hint", hint, banners.dismiss_action("hint"))
        if notices := session_model.subject_epochs.notices:
            actions = {"Show all": commands.actions["notices"].trigger} if notices[1:] else {}
            banners.post("notices", notices[0], actions | banners.dismiss_action("notices"))

    @property
    def notices(self) -> list[str]:
        """The recordings' notices, then the model's."""
        return [*self.session_model.subject_epochs.notices, *self.session_model.result.notices]

    @property
    def recordings(self) -> list[Recording]:
        return [run.recording for run in self.session_model.subject_epochs.runs]

    def may_close(self) -> bool:
        """Return whether the session may close, asking about labels that could not be stored."""
        session_model = self.session_model
        session_model.flush()
        while session_model.not_saved is not None:
            answer = show_error(
                self._window, session_model.not_saved, "Save elsewhere…", "Close anyway"
            )
            if answer != "Save elsewhere…":
                return answer is not None
            run_action(self._window, self.save_as)
        return True

    def close(self) -> None:
        """Stop the workers, close the session file and unbind the session's commands."""
        self.scorer.stop()
        self.view.shutdown()
        self.session_model.close()
        self._add_to_recent(is_open=False)
        self._commands.release_session()
        self._banners.remove("hint", "notices", "saving", "inherited")

    def save_as(self) -> None:
        """Ask for a file, and continue the session in it."""
        session, first = self.session_model.session, self.recordings[0].path
        suggested = first.with_name(first.stem + SUFFIX)
        path = or_cancel(
            choose_destination(self._window, "Save the session as", SESSIONS, suggested)
        )
        if path.suffix != SUFFIX and (path := path.with_name(path.name + SUFFIX)).exists():
            or_cancel(ask(self._window, f"{path.name} exists already.", ["Replace it"]))
        check_destination(path, session.recordings)
        before = session.path
        self.session_model.save_as(path)
        self._add_to_recent(is_open=True, instead_of=str(before))
        self.status_message.emit(f"The session is now kept in {path}")

    def export(self, kind: str) -> None:
        """Export up-to-date scores in one of `FORMATS`."""
        result, session_model = self._current_result(), self.session_model
        if kind != "items" and needs_a_word(result):  # No cut bears on the items.
            cut = or_cancel(ExportDialog(self._window, result).answer())
            if cut != result.settings.cut:
                session_model.set_cut(cut)
                result = result.with_cut(cut)
        state = session_model.view_state
        # The demo's own folder is hard to find again.
        usual = Path.home() if state.demo else self.recordings[0].path.parent
        if (last := self._preferences.get("exports", "")) and Path(last).is_dir():
            usual = Path(last)
        folder, inputs = Path(state.exports or usual), state.inputs
        files = export_result(
            self._window, result, kind, folder, [session_model.session.path, *map(Path, inputs)]
        )
        session_model.update_view_state(exports=str(files[0].parent))
        if not state.demo:  # An export beside the recording goes beside the next one too.
            is_beside = files[0].parent == self.recordings[0].path.parent
            self._preferences.set(exports="" if is_beside else str(files[0].parent))
        names = listed((file.name for file in files), 3)
        self.status_message.emit(f"Wrote {names} in {files[0].parent}.  {result.count_text()}")

    def apply(self, settings: Settings) -> None:
        """Cut the epochs with new settings. The labels are kept, and on failure so is all else."""
        session_model = self.session_model
        runs = session_model.subject_epochs.runs
        if settings.reading != session_model.settings.reading:
            runs, reading = read_runs(
                self._window, session_model.session.recordings, settings.reading
            )
            settings = replace(settings, reading=reading)
            if _timing(runs) != _timing(session_model.subject_epochs.runs):
                or_cancel(ask(self._window, _RETIMED, ["Read it this way"]))
        if settings != session_model.settings:
            subject_epochs = cut_epochs(self._window, runs, settings, session_model.subject_epochs)
            self.share_settings(settings)
            session_model.set_epochs(subject_epochs, settings)
            self._remember_settings()
            self._banners.remove("notices", "inherited")
            if hidden := len(
                session_model.session.labels.keys() - session_model.subject_epochs.index.keys()
            ):
                self.status_message.emit(
                    f"Kept, for events that give no epoch now: {counted(hidden, 'label')}."
                )

    def rescore(self) -> None:
        """Build the model afresh, as its sources have changed."""
        self.session_model.invalidate_scores()
        self.scorer.restart()

    def announce_inherited(self, usual: Settings) -> None:
        """Say which settings came from the last session, and offer `usual` in their place."""
        if names := last_settings.differences(self.session_model.settings, usual):
            values = {name: getattr(usual, name) for name in names}
            words = listed(_SPOKEN.get(name, name) for name in names)
            actions: dict[str, Callable[[], object]] = {
                "Settings…": self.choose_settings,
                "Use the defaults": lambda: self.apply(
                    replace(self.session_model.settings, **values)
                ),
            }
            text = f"Set as in your last session: {words}."
            self._banners.post(
                "inherited", text, actions | self._banners.dismiss_action("inherited")
            )

    def choose_events(self) -> None:
        """Show the events dialog, and apply its answer."""
        dialog = EventsDialog(self._window, self.recordings, self.session_model.settings.selection)
        self.apply(replace(self.session_model.settings, selection=or_cancel(dialog.answer())))
        if dialog.table_path is not None:
            self.session_model.update_view_state(inputs=(str(dialog.table_path.absolute()),))

    def choose_settings(self) -> None:
        """Show the settings dialog, and apply its answer."""
        channels = self.session_model.subject_epochs.epochs.channels
        n_epochs = int(self.session_model.subject_epochs.epochs.usable.sum())
        before = self.session_model.settings
        dialog = SettingsDialog(self._window, before, channels, self._subjects(), n_epochs)
        self.apply(or_cancel(dialog.answer()))
        if self.session_model.settings.reject != before.reject:
            self.status_message.emit(rejected_text(self.session_model))

    def choose_reading(self) -> None:
        """Show the import dialog, and apply its answer."""
        from warstation.gui.importing.dialogs import ask_reading

        settings = self.session_model.settings
        reading = or_cancel(
            ask_reading(self._window, self.recordings[0].path, settings.reading, None)
        )
        if reading.channel_names != settings.reading.channel_names:  # These named the old ones.
            named = settings.reference not in (None, "none", "average")
            settings = replace(
                settings, channels=None, reference=None if named else settings.reference
            )
        self.apply(replace(settings, reading=reading))

    def _add_to_recent(self, is_open: bool, instead_of: str = "") -> None:
        session = self.session_model.session
        names = [str(path) for path in session.recordings]
        entry = RecentSession(str(session.path), names, len(session.labels), is_open)
        self._preferences.add_recent(entry, instead_of)

    def _remember_settings(self) -> None:
        if not self.session_model.view_state.demo:
            settings = self.session_model.settings
            last_settings.remember(self._preferences, settings, self.recordings[0])

    def _subjects(self) -> list[Subject]:
        library = Library(self.session_model.settings.library_folder)
        return run_modal(self._window, "Reading the library", lambda _: library.subjects())

    def _show_saving(self) -> None:
        session_model = self.session_model
        if session_model.not_saved is None:
            return self._banners.remove("saving")
        text = f"⚠ {session_model.not_saved.sentences()}"
        actions = {
            "Save elsewhere…": self.save_as,
            "Try again": session_model.flush,
        }
        self._banners.post("saving", text, actions, warning=True)

    def _update_commands(self) -> None:
        stimulus = self.session_model.stimulus
        is_added = (
            stimulus is not None and stimulus.key in self.session_model.settings.selection.added
        )
        self._commands.set_enabled(remove_epoch=is_added)

    def _set_added(self, added: set[tuple[int, int]]) -> None:
        settings = self.session_model.settings
        selection = replace(settings.selection, added=tuple(sorted(added)))
        self.apply(replace(settings, selection=selection))

    def _add_epoch(self, run: int, seconds: float) -> None:
        recording = self.recordings[run]
        key = run, min(round(seconds * recording.sfreq), recording.n_samples - 1)
        run_action(
            self._window,
            lambda: self._set_added({*self.session_model.settings.selection.added, key}),
        )
        self.session_model.set_current(
            self.session_model.subject_epochs.index.get(key, self.session_model.current)
        )

    def _remove_epoch(self) -> None:
        if stimulus := self.session_model.stimulus:
            self._set_added(set(self.session_model.settings.selection.added) - {stimulus.key})

    def _on_scoring_failed(self, error: InputError) -> None:
        def remedy() -> None:
            self._offer_remedies(error)
            self.scorer.request()

        run_action(self._window, remedy)

    def _offer_remedies(self, error: InputError, *others: str) -> str:
        """Offer the ways past what stops the model. Returns one of `others`, or else nothing."""
        settings, ways = self.session_model.settings, {}
        if isinstance(error, NeedsTask):
            remedy = "Which task does this recording belong to?"
            for task in error.tasks[:4]:
                ways[f"“{task}”"] = replace(settings, tasks=(task,))
            ways["None of these"] = replace(settings, tasks=())
            others = (*["Another…"] * bool(error.tasks[4:]), *others)
        elif isinstance(error, NoSharedChannels):
            remedy = "Name the recording's electrodes, or use a library from this headset."
            names = tuple(subject.name for subject in self._subjects())
            ways["Use no sources"] = replace(settings, exclude=names)
            if error.could_order:  # Never first, where Enter would give the operator's word.
                ways["The channels match in order"] = replace(settings, by_order=True)
            others = ("Name the channels…", *others)
        else:
            remedy = error.window_remedy
        reworded = InputError(error.where, error.cause, remedy)
        answer = or_cancel(show_error(self._window, reworded, *ways, *others))
        if answer in ways:
            self.apply(ways[answer])
        elif answer == "Another…":
            self.choose_settings()
        elif answer == "Name the channels…":
            self.choose_reading()
        else:
            return answer
        return ""

    def _current_result(self) -> LabellingResult:
        """Scores from the present labels or, where there can be none, the labels alone."""
        if self.session_model.stimulus is None:
            raise InputError(
                self.session_model.subject_epochs.name, "it has no epochs yet", "Choose Events."
            )
        self.session_model.subject_epochs.require_epochs()
        while True:
            try:
                return self.scorer.wait_for_result(self._window)
            except InputError as error:
                if self._offer_remedies(error, _MINE_ONLY):
                    session_model, why = self.session_model, (error.window_text(),)
                    return LabellingResult(
                        session_model.subject_epochs,
                        session_model.settings,
                        session_model.result.labels,
                        notices=why,
                    )


def _timing(runs: Sequence[Run]) -> list[tuple[float, int]]:
    return [(run.recording.sfreq, run.recording.n_samples) for run in runs]
