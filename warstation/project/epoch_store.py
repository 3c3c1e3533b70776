"""Many subjects' epochs, kept in temporary files so that memory does not grow with a project."""

from collections.abc import Callable
from dataclasses import replace
from tempfile import TemporaryFile, gettempdir
from threading import Lock
from typing import NamedTuple, NoReturn

import numpy as np

from warstation.common.errors import InputError
from warstation.epochs.runs import Run
from warstation.labelling.subject_epochs import SubjectEpochs
from warstation.transfer.auto.domain import Rows


class StoredEpochs(NamedTuple):
    """Where one subject's epochs lie in an `EpochStore`."""

    outline: SubjectEpochs
    """All but the signal and the epochs' values: enough to show and export a result."""
    offset: int
    shape: tuple[int, ...]


class EpochStore:
    """One temporary file, which the system removes even if the program is killed. Thread-safe."""

    def __init__(self) -> None:
        self._file, self._lock = TemporaryFile(), Lock()  # noqa: SIM115

    def put(self, subject_epochs: SubjectEpochs) -> StoredEpochs:
        data = subject_epochs.epochs.data
        runs = tuple(map(_without_signal, subject_epochs.runs))
        outline = replace(
            subject_epochs,
            runs=runs,
            filtered=tuple(run.trace.signal for run in runs),
            epochs=replace(subject_epochs.epochs, data=data[:, :, :0].copy()),
        )
        return StoredEpochs(outline, self._write(data), data.shape)

    def get(self, stored: StoredEpochs) -> SubjectEpochs:
        """The subject with its epochs' values, but with no continuous signal."""
        data = self._read(stored.offset, stored.shape)
        return replace(stored.outline, epochs=replace(stored.outline.epochs, data=data))

    def put_rows(self, rows: Rows) -> Callable[[], Rows]:
        """Keep whitened epochs, and return the function that reads them."""
        offset, shape, small = self._write(rows.waves), rows.waves.shape, rows[1:]
        return lambda: Rows(self._read(offset, shape), *small)

    def close(self) -> None:
        with self._lock:
            self._file.close()

    def _write(self, data: np.ndarray) -> int:
        try:
            with self._lock:
                offset = self._file.seek(0, 2)
                self._file.write(np.ascontiguousarray(data, np.float32).data)
                self._file.flush()
        except OSError as error:
            cause = f"the project's epochs cannot be kept there ({error.strerror})"
            raise InputError(gettempdir(), cause, "Free some space on that disk.") from error
        return offset

    def _read(self, offset: int, shape: tuple[int, ...]) -> np.ndarray:
        data = np.empty(shape, np.float32)
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(data.data)
        return data


def _without_signal(run: Run) -> Run:
    """A single zero stands for each channel, so that whatever samples the signal finds nothing."""
    trace = replace(run.trace, signal=np.zeros((len(run.trace.signal), 1), np.float32))
    return Run(replace(run.recording, read=_dropped), trace)


def _dropped(start: int, stop: int) -> NoReturn:
    raise ValueError("A project keeps a subject's epochs, and not its continuous signal.")
