"""Live calibration's latency and memory, on the simulated study."""

import gc
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.figures import Figure
from tests.live import sandbox
from tests.live.made import messages
from warstation.demo.study import prepare
from warstation.labelling.settings import Settings
from warstation.live.acquisition.messages import Marker
from warstation.live.acquisition.replay import layout_of, pieces
from warstation.live.acquisition.signal_buffer import SignalBuffer
from warstation.live.calibration.marker_rules import MarkerRule
from warstation.live.engine import Engine
from warstation.live.lsl.inlets import LslFeed
from warstation.live.lsl.network import library
from warstation.live.lsl.outlets import eeg_outlet, marker_outlet
from warstation.live.lsl.streams import PREDICTIONS, wait_for_streams
from warstation.live.runner import LiveRunner
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import Event

APART = 0.2
"""Seconds between stimuli: a fast RSVP, so that each refit has little time."""
_WARM_UP = 3.0


def latency(method="auto", headset="abm", epochs=300):
    """From sending an epoch's last sample to receiving its prediction.

    Both go over real LSL, in real time and in a network namespace. Every epoch is labelled, so
    the model is refitted between any two.
    """
    prepare(headset=headset)
    try:
        waits = sandbox.isolated(_waits, method, headset, epochs, timeout=900)
    except sandbox.NoNamespace as reason:
        print(f"Live latency is not measured: {reason}")
        return
    median, high = np.percentile(waits, [50, 99])
    yield Figure(
        f"Live {method}, last sample to prediction, 99th percentile", high, "median", median
    )


def paper_latency():
    return latency("owarsds")


def memory(method="auto", headset="abm", minutes=60, labels=200):
    """The process's resident memory after a sixth of the signal and after all of it.

    The engine is fed directly, as fast as it goes, and saves as usual.
    """
    demo = prepare(headset=headset)
    recording = _fast(read_recording(demo.recording), 60 * minutes)
    sizes = []
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(method=method, library=str(demo.library))
        engine = Engine(settings, MarkerRule(("target",), labels=labels), Path(folder, "live"))
        engine.handle(layout_of(recording, "simulated"))
        for due, piece in pieces(recording, 0.0, round(0.1 * recording.sfreq)):
            engine.handle(piece)
            if due >= 10 * minutes * (len(sizes) + 1) - 1:
                gc.collect()
                sizes.append(psutil.Process().memory_info().rss)
        engine.close()
    yield Figure("Live, memory after an hour", sizes[-1], "after ten minutes", sizes[0], "bytes")


def _fast(recording, seconds):
    """The recording, looped to that length, with a stimulus every `APART` seconds.

    The markers no longer fit the signal, which makes no difference to time or memory.
    """
    sfreq, signal = recording.sfreq, recording.read(0, recording.n_samples)
    onsets = np.arange(_WARM_UP, seconds - 1, APART)
    events = [
        Event(round(at * sfreq), "other" if i % 8 else "target") for i, at in enumerate(onsets)
    ]
    return replace(
        recording,
        n_samples=round(seconds * sfreq),
        read=lambda start, stop: signal[:, np.arange(start, stop) % signal.shape[1]],
        events=tuple(events),
    )


def _waits(method, headset, epochs):
    sandbox.require_isolation()
    lsl, demo = library(local=True), prepare(headset=headset)
    settings = Settings(method=method, library=str(demo.library))
    recording = _fast(read_recording(demo.recording), _WARM_UP + APART * (epochs - 0.5) + 1)
    sfreq = recording.sfreq
    layout, *to_send = messages(recording, max(1, round(sfreq / 128)), start=1000.0)
    eeg, markers = eeg_outlet(layout, True), marker_outlet("markers", True)
    sent, received = np.zeros(recording.n_samples), []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        runner = LiveRunner(settings, MarkerRule(("target",)), Path(folder, "live"))
        running = pool.submit(runner.run, LslFeed(*wait_for_streams(True, None, None, 30), True))
        inlet = lsl.StreamInlet(lsl.resolve_byprop("name", PREDICTIONS, 1, 30)[0])
        inlet.open_stream(30)

        def listen():
            while len(received) < len(recording.events) and not running.done():
                if inlet.pull_sample(1.0)[0]:
                    received.append(time.perf_counter())

        listening = pool.submit(listen)
        try:
            count, began = 0, None
            for piece in to_send:
                if isinstance(piece, Marker):
                    markers.push_sample([piece.text], piece.stamp)
                    continue
                start, count = count, count + len(piece.stamps)
                if count / sfreq > _WARM_UP - 0.5 and began is None:
                    while runner.status.waiting and not running.done():
                        time.sleep(0.05)
                    began = time.perf_counter() - count / sfreq
                if began is not None:
                    time.sleep(max(0.0, began + count / sfreq - time.perf_counter()))
                sent[start:count] = time.perf_counter()
                eeg.push_chunk(piece.values.T, piece.stamps.tolist())
            listening.result(120)
        finally:
            runner.stop()
        running.result()
    span = SignalBuffer(sfreq, 1, settings.epoch_params, print).span
    return (np.array(received) - [sent[span(e.sample)[1] - 1] for e in recording.events]).tolist()
