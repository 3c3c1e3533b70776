"""Recognising headsets by their channel names."""

from collections.abc import Sequence

from warstation.recordings.channels.electrodes import standard_name

MUSE = ("TP9", "AF7", "AF8", "TP10")
UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
_BY_ELECTRODES = {
    "Muse": " ".join(MUSE),
    "Unicorn": " ".join(UNICORN),
    "Emotiv EPOC": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    "Emotiv Insight": "AF3 T7 Pz T8 AF4",
    "ABM X10": "F3 Fz F4 C3 Cz C4 P3 POz P4",
}
# The electrodes of BioSemi's 64-channel cap, in the order of the sockets A1…A32, B1…B32.
BIOSEMI_64 = """
    Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7
    CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz
    Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz
    C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2
"""


def headset_of(channels: Sequence[str]) -> str:
    """The headset that has exactly these electrodes, or ""."""
    names = set(map(standard_name, channels))
    return next((name for name, cap in _BY_ELECTRODES.items() if names == set(cap.split())), "")


def biosemi_cap(channels: Sequence[str]) -> dict[str, str]:
    """The electrode at each socket, where the channels are just those of the 64-channel cap.

    Fewer sockets may be part of any cap, and the larger caps are not on the 10-20 system.
    """
    sockets = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
    if [name.removeprefix("1-") for name in channels] != sockets:
        return {}
    return dict(zip(channels, BIOSEMI_64.split(), strict=True))
