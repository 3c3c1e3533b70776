"""What an evaluation is asked to do. Light enough to import at start-up."""

from dataclasses import dataclass

from warstation.common.errors import InputError

STEP, MOST_LABELS = 5, 100
MOST_RUNS = 1000
HEADLINE = (0, 10, 20, 50)
"""The numbers of labels that the plain answer is given for."""
SHOWN = (*HEADLINE, MOST_LABELS)
"""Those in the tables."""

TITLES = {
    "auto": "auto", "warsds": "wARSDS", "war": "wAR", "owarsds": "OwARSDS", "owar": "OwAR",
    "arrls": "ARRLS", "tlsds": "TLSDS", "tl": "TL", "bl2": "BL2", "bl1": "BL1",
}  # fmt: skip
ABOUT = {
    "auto": "The method that warstation labels with by default",
    "warsds": "The paper's offline method: wAR on the nearest sources",
    "war": "Weighted adaptation regularization on every source",
    "owarsds": "The paper's online method: OwAR on the nearest sources",
    "owar": "wAR that never sees an unlabelled epoch",
    "arrls": "wAR with no weights for the classes or the new subject",
    "tlsds": "TL on the nearest sources",
    "tl": "An SVM for each source, with the new labels added",
    "bl2": "An SVM on the new subject's labels alone",
    "bl1": "The best cross-validated SVM with all of the new subject's epochs labelled",
}
SVMS = ("tlsds", "tl", "bl2", "bl1")
MODES = {
    "offline": ("auto", "warsds", "war", "arrls", *SVMS),
    "online": ("auto", "owarsds", "owar", *SVMS),
}

SWEPT = ("warsds", "war")
SWEEPS = {"sigma": (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0), "lam": (0.1, 1.0, 10.0, 100.0, 1e3)}
PAPER_VALUES = {"sigma": 0.1, "lam": 10.0}
SWEEP_RUNS = 3


def variant(method: str, parameter: str, value: float) -> str:
    """The name under which one point of a sweep is run and stored."""
    return method if value == PAPER_VALUES[parameter] else f"{method} {parameter}={value:g}"


@dataclass(frozen=True)
class Plan:
    methods: tuple[str, ...] = tuple(TITLES)
    modes: tuple[str, ...] = tuple(MODES)
    runs: int = 30
    seed: int = 0
    sweeps: bool = True

    def __post_init__(self) -> None:
        if unknown := [name for name in self.methods if name not in TITLES]:
            raise InputError(
                "Methods",
                f"there is no method named {', '.join(unknown)}",
                f"Choose among: {', '.join(TITLES)}.",
            )
        if not self.series:
            mode = " or ".join(self.modes)
            fitting = dict.fromkeys(name for each in self.modes for name in MODES[each])
            raise InputError(
                "Methods",
                f"none of those chosen works {mode}",
                f"Change the mode, or choose among: {', '.join(fitting)}.",
            )
        if not 1 <= self.runs <= MOST_RUNS:
            raise InputError(
                "Runs", f"{self.runs} runs cannot be made", f"Give from 1 to {MOST_RUNS:,}."
            )

    @property
    def series(self) -> list[tuple[str, str]]:
        """Each (mode, method) that gives a learning curve."""
        return [(mode, name) for mode in self.modes for name in MODES[mode] if name in self.methods]

    @property
    def swept(self) -> list[str]:
        return [name for name in SWEPT if self.sweeps and ("offline", name) in self.series]

    @property
    def sweep_runs(self) -> int:
        return min(self.runs, SWEEP_RUNS)

    @property
    def variants(self) -> list[str]:
        """The points of the sweeps, other than the paper's own."""
        names = [variant(m, p, value) for m in self.swept for p in SWEEPS for value in SWEEPS[p]]
        return [name for name in names if name not in TITLES]
