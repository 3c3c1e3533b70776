"""Choosing some of a recording's channels."""

from collections.abc import Collection, Sequence

from PyQt6.QtWidgets import QListView, QWidget

from warstation.common.errors import InputError
from warstation.epochs.channel_matching import find_channels
from warstation.epochs.params import CHANNEL_PRESETS
from warstation.gui.dialogs.form import CheckList, FormDialog
from warstation.gui.widgets.basic import button, row


class ChannelsDialog(FormDialog):
    """A dialog whose value is the ticked channels."""

    def __init__(
        self, parent: QWidget, title: str, channels: Sequence[str], chosen: Collection[str]
    ) -> None:
        super().__init__(parent, title)
        self.ticks = CheckList({name: name for name in channels}, chosen)
        self.ticks.setWrapping(True)
        self.ticks.setResizeMode(QListView.ResizeMode.Adjust)
        self.ticks.setMinimumSize(420, 280)
        rows, missing = find_channels(CHANNEL_PRESETS["biosemi21"], channels)
        preset = button("The paper's 21", lambda: self.ticks.tick([channels[r] for r in rows]))
        preset.setToolTip("The channels that the paper took from the 64-channel BioSemi cap")
        preset.setEnabled(not missing)
        every = button("All", lambda: self.ticks.tick(channels))
        self.fill(row(every, button("None", lambda: self.ticks.tick(())), preset, None), self.ticks)

    def value(self) -> tuple[str, ...]:
        if not self.ticks.ticked():
            raise InputError("Channels", "none is ticked", "Tick at least one.")
        return self.ticks.ticked()
