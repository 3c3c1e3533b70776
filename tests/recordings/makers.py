"""Small simulated recordings, written as each format's own programs write them."""

import struct

import mne
import numpy as np

NAMES = ("Fz", "Cz", "Pz")


def eeg(channels=3, samples=1000, seed=0):
    """Microvolts, in steps that every format holds exactly."""
    return np.round(np.random.default_rng(seed).normal(0, 20, (channels, samples)) * 2) / 2


def pulses(samples, codes, width=1, idle=0):
    line = np.full(samples, idle)
    for sample, code in codes.items():
        line[sample : sample + width] = code
    return line


def whole(recording):
    return recording.read(0, recording.n_samples)


def marks(recording):
    return [(event.sample, event.marker) for event in recording.events]


def breaks(recording):
    return [(gap.start, gap.stop) for gap in recording.gaps]


def notice_text(recording):
    return " ".join(recording.notices)


def write_table(path, columns, header=True, above="", delimiter=","):
    lines = [delimiter.join(columns)] if header else []
    lines += [delimiter.join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    path.write_text(above + "\n".join(lines) + "\n", encoding="utf-8")
    return path


def write_edf(path, signals, seconds, unit="uV", gain=0.5, notes=(), starts=None, **header):
    """Records of 1 s. `signals` maps labels to digital values; `notes` holds (onset, bytes)."""
    width = 3 if path.suffix == ".bdf" else 2
    rows = {}
    for label, values in signals.items():
        stored = np.asarray(values).astype("<i4").view("u1").reshape(seconds, -1, 4)
        rows[label] = [record[:, :width].tobytes() for record in stored]
    if notes or starts:
        texts = [b"+%g\x14\x14\0" % start for start in starts or range(seconds)]
        texts[0] += b"".join(b"+%g\x14%s\x14\0" % note for note in notes)
        size = 6 * (len(texts[0]) // 6 + 4)
        rows["EDF Annotations"] = [text.ljust(size, b"\0") for text in texts]

    def fields(size, values):
        return b"".join(
            str(value).encode(header.get("encoding", "latin-1")).ljust(size) for value in values
        )

    count = len(rows)
    gains = [1 if label in ("Status", "MARKER", "INTERPOLATED") else gain for label in rows]
    head = header.get("version", b"\xffBIOSEMI" if width == 3 else b"0").ljust(168)
    head += b"01.01.2000.00.00" + fields(8, [256 * (count + 1)])
    head += fields(44, ["EDF+D" if starts else "EDF+C" if notes else ""])
    head += fields(8, [header.get("records", seconds), 1]) + fields(4, [count])
    head += fields(16, rows) + fields(80, [""] * count) + fields(8, [unit] * count)
    head += fields(8, [f"{sign * 30000 * g:g}" for sign in (-1, 1) for g in gains])
    head += fields(8, [-30000] * count + [30000] * count) + fields(80, [""] * count)
    head += fields(8, [len(row[0]) // width for row in rows.values()]) + fields(32, [""] * count)
    path.write_bytes(head + b"".join(b"".join(r) for r in zip(*rows.values(), strict=True)))
    return path


def digital(signal, names=NAMES):
    return dict(zip(names, signal * 2, strict=True))


def raw_of(signal, sfreq=250, names=NAMES, events=(), first_samp=0, types="eeg"):
    info = mne.create_info(list(names), sfreq, types)
    raw = mne.io.RawArray(signal * 1e-6, info, first_samp, verbose="error")
    if events:
        samples, markers = zip(*events, strict=True)
        raw.set_annotations(mne.Annotations(np.array(samples) / sfreq, 0, markers))
    return raw


def write_brainvision(path, signal, sfreq=250, names=NAMES, events=()):
    import pybv

    pybv.write_brainvision(
        data=signal * 1e-6,
        sfreq=sfreq,
        ch_names=list(names),
        fname_base=path.stem,
        folder_out=path.parent,
        events=np.array([[sample, int(code)] for sample, code in events]) if events else None,
        resolution=0.5,
    )
    return path


def write_eeglab(path, signal, sfreq=250, names=NAMES, events=(), apart=False, xmin=0.0):
    """`signal` is (channels, samples[, trials]), and `events` holds (latency from 1, type)."""
    from scipy.io import savemat

    data = signal.astype("<f4")
    if apart:
        path.with_suffix(".fdt").write_bytes(data.tobytes(order="F"))
    content = {
        "data": path.with_suffix(".fdt").name if apart else data,
        "nbchan": len(signal),
        "pnts": signal.shape[1],
        "trials": signal[0, 0].size,
        "srate": float(sfreq),
        "xmin": xmin,
        "chanlocs": np.array([(name,) for name in names], [("labels", "O")]),
        "event": np.array(list(events), [("latency", "O"), ("type", "O")]),
    }
    savemat(path, {"EEG": content}, appendmat=False)
    return path


def xdf_stream(name, kind, sfreq, stamps, values, labels=()):
    """`values` is a list of strings, or (channels, samples)."""
    return name, kind, sfreq, stamps, values, labels


def write_xdf(path, *streams):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    timed = []
    for number, (name, kind, sfreq, stamps, values, labels) in enumerate(streams, 1):
        is_text, key = isinstance(values, list), struct.pack("<I", number)
        channels = "".join(f"<channel><label>{n}</label><unit>uV</unit></channel>" for n in labels)
        xml = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{sfreq}</nominal_srate>"
            f"<channel_count>{1 if is_text else len(values)}</channel_count>"
            f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        parts += [chunk(2, key + xml.encode()), chunk(4, key + struct.pack("<dd", 0, 0))]
        if is_text:
            cells = [bytes([1, len(text.encode())]) + text.encode() for text in values]
        else:
            cells = [row.tobytes() for row in np.asarray(values, "<f4").T]
        rows = [struct.pack("<Bd", 8, t) + cell for t, cell in zip(stamps, cells, strict=True)]
        size = 1 if is_text else 100
        for at in range(0, len(rows), size):
            batch = rows[at : at + size]
            timed.append((stamps[at], chunk(3, key + bytes([1, len(batch)]) + b"".join(batch))))
    timed.sort(key=lambda item: item[0])
    path.write_bytes(b"".join(parts + [content for _, content in timed]))
    return path


def write_gdf(path, signal, sfreq=250, names=NAMES, events=()):
    """GDF 1.25, in records of 1 s."""
    count, records = len(names), signal.shape[1] // sfreq
    head = b"GDF 1.25".ljust(168) + b"2020010100000000"
    head += struct.pack("<q44xqIII", 256 * (count + 1), records, 1, 1, count)
    head += b"".join(name.encode().ljust(16) for name in names) + b" " * 80 * count
    head += b"uV".ljust(8) * count + np.repeat([-15000.0, 15000.0], count).tobytes()
    head += np.repeat([-30000, 30000], count).astype("<i8").tobytes() + b" " * 80 * count
    head += np.repeat([sfreq, 3], count).astype("<i4").tobytes() + b" " * 32 * count
    body = (signal * 2).astype("<i2").reshape(count, records, sfreq).swapaxes(0, 1).tobytes()
    table = b"\1" + sfreq.to_bytes(3, "little") + struct.pack("<I", len(events))
    table += np.array([sample + 1 for sample, _ in events], "<u4").tobytes()
    path.write_bytes(head + body + table + np.array([int(c) for _, c in events], "<u2").tobytes())
    return path


def write_cnt(path, signal, sfreq=250, names=NAMES, events=(), width=2, stated=None):
    count = len(names)
    head = bytearray(b"Version 3.0".ljust(900 + 75 * count, b"\0"))
    body = (signal.T * 2).astype(f"<i{width}").tobytes()
    struct.pack_into("<H4xH", head, 370, count, sfreq)
    struct.pack_into("<i", head, 864, signal.shape[1] if stated is None else stated)
    struct.pack_into("<i", head, 886, len(head) + len(body))
    for i, name in enumerate(names):
        place = np.cos(2 * i), np.sin(2 * i)
        struct.pack_into("<4s15xff32xf8xf", head, 900 + 75 * i, name.encode(), *place, 204.8, 0.5)
    table = b"".join(
        struct.pack("<HBBl", int(code), 0, 0, len(head) + (sample + 1) * count * width)
        for sample, code in events
    )
    path.write_bytes(head + body + struct.pack("<Bll", 1, len(table), 0) + table)
    return path


def write_egi(path, signal, sfreq=250, events=()):
    """Simple binary. Each event's line stays high for three samples."""
    codes, samples = sorted({code for _, code in events}), signal.shape[1]
    lines = [pulses(samples, {s: 1 for s, c in events if c == code}, 3) for code in codes]
    head = struct.pack(
        ">i6hi5hih", 4, 2020, 1, 1, 0, 0, 0, 0, sfreq, len(signal), 1, 0, 0, samples, len(codes)
    )
    head += b"".join(code.encode().ljust(4) for code in codes)
    path.write_bytes(head + np.vstack([signal, *lines]).T.astype(">f4").tobytes())
    return path


def write_bci2000(path, signal, sfreq=250, names=NAMES, states=None, kind="int16"):
    """Stored with an offset and a gain. The states start inside a byte, and run across bytes."""
    states, count = states or {}, len(signal)
    lines = ["[ State Vector Definition ] "]
    lines += [f"{name} 9 0 {(3 + 9 * i) // 8} {(3 + 9 * i) % 8}" for i, name in enumerate(states)]
    lines += [
        "[ Parameter Definition ] ",
        f"Source int SamplingRate= {sfreq}Hz 256Hz 1 % // samples a second",
        f"Source floatlist SourceChGain= {count} " + "0.5muV " * count + "0.003 % % // gains",
        f"Source floatlist SourceChOffset= {count} " + "7 " * count + "0 % % // offsets",
        f"Source list ChannelNames= {len(names)} {' '.join(names)} // names",
    ]
    rest = "\r\n".join(["", *lines, "", ""])
    first = "BCI2000V= 1.1 HeaderLen= {:6} " + f"SourceCh= {count} StatevectorLen= 8 "
    first += f"DataFormat= {kind}"
    frames = np.zeros(signal.shape[1], [("values", kind, (count,)), ("states", "<i8")])
    frames["values"] = signal.T * 2 + 7
    frames["states"] = 7 + sum(np.asarray(v) << 3 + 9 * i for i, v in enumerate(states.values()))
    path.write_bytes((first.format(len(first.format(0) + rest)) + rest).encode() + frames.tobytes())
    return path


def write_nedf(path, signal, sfreq=250, names=NAMES, events=()):
    samples = signal.shape[1]
    montage = "".join(f"<Channel{i}>{name}</Channel{i}>" for i, name in enumerate(names, 1))
    xml = (
        "<nedf><NEDFversion>1.4</NEDFversion>"
        "<NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer><EEGSettings>"
        f"<TotalNumberOfChannels>{len(names)}</TotalNumberOfChannels>"
        f"<EEGSamplingRate>{sfreq}</EEGSamplingRate><EEGMontage>{montage}</EEGMontage>"
        f"<NumberOfRecordsOfEEG>{samples}</NumberOfRecordsOfEEG></EEGSettings></nedf>"
    )
    steps = np.round(signal.T * 1e-6 * 6 * 8388607 / 2.4).astype(">i4", order="C")
    values = steps.view("u1").reshape(samples, -1, 4)[:, :, 1:].reshape(samples, -1)
    codes = pulses(samples, {at: int(code) for at, code in events}).astype(">i4")
    blocks = np.hstack([values, codes.view("u1").reshape(samples, 4)]).reshape(samples // 5, -1)
    body = np.hstack([np.zeros((len(blocks), 6), "u1"), blocks]).tobytes()
    path.write_bytes(xml.encode().ljust(10240, b"\0") + body)
    return path


def write_nihon_kohden(path, blocks, sfreq=250, inputs=(16, 17, 18)):
    """`blocks` holds the signal of each stretch. Inputs 16 to 18 are FZ, CZ and PZ."""
    version, content = b"EEG-1100C V01.00", bytearray(6142)
    content[:16] = content[129:145] = version
    struct.pack_into("<BI", content, 145, 1, 1024)
    content[1024 + 17] = len(blocks)
    for number, signal in enumerate(blocks):
        struct.pack_into("<I", content, 1024 + 18 + 20 * number, len(content))
        content += struct.pack("<B25xHI6xB", 1, sfreq, signal.shape[1] * 10 // sfreq, len(inputs))
        content += b"".join(struct.pack("<B9x", index) for index in inputs)
        steps = np.vstack([np.round(signal * 65535 / 6399.902) + 32768, 0 * signal[:1]])
        content += steps.T.astype("<u2").tobytes()
    path.write_bytes(content)
    return path
