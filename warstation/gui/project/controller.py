"""An open project's commands: going from subject to subject, auto-labelling and exporting all."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, Qt

from warstation.common.errors import InputError
from warstation.common.wording import counted, listed, shortened
from warstation.gui.dialogs.export import ExportAllDialog, needs_a_word
from warstation.gui.preferences import RecentSession
from warstation.gui.project.commands import NAMES
from warstation.gui.project.model import ProjectModel
from warstation.gui.project.setup import SubjectsDialog, add_subjects
from warstation.gui.project.view import SubjectsView
from warstation.gui.session import opening
from warstation.gui.session.session_controller import SessionController
from warstation.gui.widgets.basic import ask, choose_folder, label, panel, row, show_message
from warstation.gui.workers import run_modal
from warstation.labelling.settings import Settings
from warstation.project.exporting import SUMMARY, check_folder, export_all
from warstation.project.inputs import fit_markers
from warstation.project.project import Project
from warstation.recordings.recording import Recording

if TYPE_CHECKING:
    from warstation.gui.main_window import MainWindow


class ProjectController(QObject):
    """Owns the open project's model and Subjects tab, and handles its commands."""

    def __init__(self, window: "MainWindow", project: Project) -> None:
        super().__init__(window)
        self._window, self.model = window, ProjectModel(window, project)
        self._settings = project.settings
        """The open session's, as they were last shared."""

    def start(self) -> None:
        """Show the Subjects tab, and bind the commands."""
        window, commands = self._window, self._window.commands
        self.view = SubjectsView(self.model, commands)
        self.view.subject_chosen.connect(lambda n: window.run_action(partial(self.label, n)))
        self._place = label()
        earlier = commands.button("previous_subject", "‹", "flat")
        later = commands.button("next_subject", "›", "flat")
        self._switch = panel(row(earlier, self._place, later, spacing=2))
        self._place.setAlignment(Qt.AlignmentFlag.AlignCenter)
        window.tabs.add_first(self.view, "Subjects", self._switch)
        commands.provide(
            close_project=window.close_project,
            add_subjects=self.choose_subjects,
            remove_subject=self._remove,
            auto_all=self.auto_label,
            export_all=self.export,
            next_subject=partial(self._step, 1),
            previous_subject=partial(self._step, -1),
            neediest_subject=self._go_to_neediest,
        )
        window.tabs.library_changed.connect(self.model.invalidate)
        self.model.changed.connect(self._show_place)
        self._show_place()
        self._add_to_recent()

    def close(self) -> None:
        """Call it after the subject's session has been closed."""
        window = self._window
        window.worker.shutdown()
        self.model.close()
        window.tabs.library_changed.disconnect(self.model.invalidate)
        window.commands.withdraw(*NAMES)
        window.tabs.remove_first(self.view, self._switch)
        for part in (self.model, self):
            part.deleteLater()

    def label(self, name: str) -> None:
        """Open a subject if need be, and go to the Label tab."""
        self.open_subject(name)
        if self.model.current == name:
            self._window.tabs.show_labelling()

    def open_subject(self, name: str) -> None:
        """Show a subject, with the project's settings. The present one stays on failure."""
        window, project = self._window, self.model.project
        if name == self.model.current or not window.confirm_close():
            return

        def fit(settings: Settings, recordings: Sequence[Recording]) -> Settings:
            return replace(settings, selection=fit_markers(settings.selection, recordings))

        page, member = window.tabs.currentWidget(), project.member(name)
        self.model.worker.cancel()  # It would slow the opening, and keeps what it has done.
        try:
            change = partial(project.settings_of, name)
            opened = opening.open_session(window, member.session, change, fit)
            window.set_session(opened, prepare=partial(self._attach, name))
        finally:
            self.model.refresh()
        if window.tabs.indexOf(page) >= 0:
            window.tabs.setCurrentWidget(page)

    def detach(self, session: Path) -> None:
        """Let go of the session that has just been closed."""
        self.model.set_session("", None)
        self._add_to_recent(instead_of=str(session))

    def choose_subjects(self, paths: Sequence[Path] = ()) -> None:
        """Ask for more subjects, starting from `paths`, and add them."""
        dialog = SubjectsDialog(self._window, False, self.model.names)
        if paths:
            dialog.runs.add(paths)
        entries = opening.or_cancel(dialog.answer())
        self.model.set_project(add_subjects(self._window, self.model.project, entries))
        self._rescore()
        self._window.tabs.setCurrentWidget(self.view)

    def auto_label(self) -> None:
        """Score every subject. Whatever stops the open one is put to the operator."""
        self.model.invalidate()
        self.model.refresh()
        if controller := self._window.controller:
            controller.rescore()
            controller.scorer.request()

    def export(self) -> None:
        """Write every subject's up-to-date labels in a folder, after a word if they are unsure."""
        window, project = self._window, self.model.project
        results = self.model.wait_for_results()
        if any(one.result and needs_a_word(one.result) for one in results):
            results = opening.or_cancel(ExportAllDialog(window, results).answer())
        start = Path(window.preferences.get("exports", "") or project.path.parent)
        folder = opening.or_cancel(choose_folder(window, "Export all into this folder", start))
        subjects = self.model.inputs()
        if there := run_modal(window, "Exporting", lambda _: check_folder(folder, subjects)):
            text = f"This would replace {listed((file.name for file in there), 6)}."
            opening.or_cancel(ask(window, text, ["Replace"], has_default=False))
        files = run_modal(window, "Exporting", partial(export_all, folder, results))
        window.preferences.set(exports=str(folder))
        wrote = f"Wrote {counted(len(files), 'file')} in {folder}."
        window.show_status(wrote)
        if failed := [one.input.name for one in results if one.problem]:
            show_message(
                window, f"{wrote}\n\nNot auto-labelled: {listed(failed)}. {SUMMARY} says why."
            )

    def _attach(self, name: str, controller: SessionController) -> None:
        model, session_model = self.model, controller.session_model
        model.set_session(name, session_model)
        self._settings = session_model.settings
        reading = model.project.settings_of(name, self._settings).reading
        with suppress(InputError):  # The operator was asked how to read it: that is its own way.
            if reading != self._settings.reading:
                member = model.project.member(name)
                member = replace(member, own=tuple({*member.own, "reading"}))
                model.set_project(model.project.with_member(member))
        if any(one.subject == name and one.targets is not None for one in model.summaries()):
            session_model.update_view_state(scored=True)
        controller.scorer.pipeline_maker = model.pipeline_maker
        controller.share_settings = partial(self._share, name)
        session_model.epochs_changed.connect(model.refresh)
        session_model.saving_changed.connect(
            lambda: self._window.run_action(partial(self._follow, name, session_model.session.path))
        )

    def _share(self, name: str, settings: Settings) -> None:
        project = self.model.project.with_change(name, self._settings, settings)
        self._settings = settings
        self.model.set_project(project)

    def _follow(self, name: str, session: Path) -> None:
        member = self.model.project.member(name)
        if member.session != session:
            self.model.set_project(self.model.project.with_member(replace(member, session=session)))

    def _step(self, step: int) -> None:
        """Go to the next or previous subject, past any that is known to be unreadable."""
        model = self.model
        unread = {one.subject for one in model.summaries() if one.problem and one.epochs is None}
        if names := [name for name in model.names if name not in unread or name == model.current]:
            place = names.index(model.current) + step if model.current in names else 0
            self.open_subject(names[place % len(names)])

    def _go_to_neediest(self) -> None:
        if self.model.neediest() is None:
            self.model.wait_for_results()
        if (name := self.model.neediest()) is None:
            return self._window.show_status("No subject is waiting for a label.")
        self.label(name)

    def _remove(self) -> None:
        window, model = self._window, self.model
        if not (name := self.view.selected if self.view.isVisible() else model.current):
            return
        session = model.project.member(name).session
        text = f"Remove {name} from the project?\n\nIts labels stay in the session {session}."
        opening.or_cancel(ask(window, text, ["Remove"], has_default=False))
        if name == model.current:
            window.close_session()
        if name != model.current:
            model.set_project(model.project.without(name))
            self._rescore()
            window.tabs.setCurrentWidget(self.view)

    def _rescore(self) -> None:
        if controller := self._window.controller:
            controller.rescore()
        self.model.refresh()

    def _show_place(self) -> None:
        names, current = self.model.names, self.model.current
        place = f"{names.index(current) + 1} of {len(names)}" if current in names else ""
        self._place.setText(f"{shortened(current, 20)}  ({place})" if place else "Subjects")

    def _add_to_recent(self, instead_of: str = "") -> None:
        path, labels = str(self.model.project.path), sum(len(s.labels) for s in self.model.inputs())
        self._window.preferences.add_recent(RecentSession(path, [path], labels, False), instead_of)
