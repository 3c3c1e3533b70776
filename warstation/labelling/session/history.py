"""Labels as a list of edits, which gives undo and redo without limit."""

from collections.abc import Mapping

from warstation.epochs.stimuli import EventKey

Edit = Mapping[EventKey, int | None]
"""New labels for some events; None clears one."""


class History:
    """The current labels, with the edits that can be undone and redone."""

    def __init__(self, edits: list[Edit] | None = None, head: int = 0) -> None:
        self.edits = edits or []
        self.head = head
        """How many of the edits apply; the rest wait for redo."""
        self.labels: dict[EventKey, int] = {}
        self._replay()

    def apply(self, edit: Edit) -> bool:
        """Make one undoable step, unless it would change nothing."""
        changes = {key: label for key, label in edit.items() if self.labels.get(key) != label}
        if changes:
            self.edits[self.head :] = [changes]
            self.redo()
        return bool(changes)

    def undo(self) -> list[EventKey]:
        """Undo the last step, and return the events whose labels changed."""
        if not self.head:
            return []
        self.head -= 1
        self._replay()
        return list(self.edits[self.head])

    def redo(self) -> list[EventKey]:
        if self.head == len(self.edits):
            return []
        self.head += 1
        self._merge(self.edits[self.head - 1])
        return list(self.edits[self.head - 1])

    def _replay(self) -> None:
        self.labels = {}
        for edit in self.edits[: self.head]:
            self._merge(edit)

    def _merge(self, edit: Edit) -> None:
        for key, label in edit.items():
            if label is None:
                self.labels.pop(key, None)
            else:
                self.labels[key] = label
