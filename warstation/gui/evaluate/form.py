"""The choices that make a `Plan`."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QSpinBox, QWidget

from warstation.common.errors import InputError
from warstation.evaluation.plan import ABOUT, MODES, MOST_RUNS, SWEPT, TITLES, Plan
from warstation.gui.widgets.basic import choice, column, label, tip

_SCENARIOS = {"both": "Offline and online", "offline": "Offline", "online": "Online"}
_ROWS = (("auto", "arrls"), ("warsds", "war"), ("owarsds", "owar"), ("tlsds", "tl"), ("bl2", "bl1"))


class PlanForm(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.scenario = choice(_SCENARIOS)
        self.scenario.setToolTip(
            tip(
                "Offline: labelling a finished recording.\n"
                "Online: calibrating live, from the labelled epochs alone."
            )
        )
        self.runs = QSpinBox()
        self.runs.setRange(1, MOST_RUNS)
        self.runs.setToolTip(tip("Random starts for each subject. Fewer are quicker but rougher."))
        fields = QFormLayout()
        fields.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        fields.addRow("Scenario", self.scenario)
        fields.addRow("Runs", self.runs)

        self.methods: dict[str, QCheckBox] = {}
        grid = QGridLayout()
        grid.setVerticalSpacing(12)
        for line, names in enumerate(_ROWS):
            for place, name in enumerate(names):
                box = self.methods[name] = QCheckBox(TITLES[name])
                box.setToolTip(tip(ABOUT[name]))
                box.toggled.connect(self._changed)
                grid.addWidget(box, line, place)
        self.sweeps = QCheckBox("Sensitivity to σ and λ")
        self.sweeps.setToolTip(tip("Adds wAR's and wARSDS's sweeps to the report."))
        self.setLayout(column(fields, label("Methods", "muted"), grid, self.sweeps, spacing=14))

        self.scenario.currentIndexChanged.connect(self._changed)
        self.runs.valueChanged.connect(self._changed)
        self.sweeps.toggled.connect(self._changed)
        self.show_plan(Plan())

    def plan(self) -> Plan | None:
        """None while no method is chosen that works in the scenario."""
        methods = tuple(name for name in TITLES if self.methods[name].isChecked())
        try:
            return Plan(methods, self._modes(), self.runs.value(), sweeps=self.sweeps.isChecked())
        except InputError:
            return None

    def show_plan(self, plan: Plan) -> None:
        scenario = "both" if len(plan.modes) > 1 else plan.modes[0]
        self.scenario.setCurrentIndex(self.scenario.findData(scenario))
        self.runs.setValue(plan.runs)
        self.sweeps.setChecked(plan.sweeps)
        for name, box in self.methods.items():
            box.setChecked(name in plan.methods)

    def _modes(self) -> tuple[str, ...]:
        scenario = self.scenario.currentData()
        return tuple(MODES) if scenario == "both" else (scenario,)

    def _changed(self) -> None:
        modes = self._modes()
        for name, box in self.methods.items():
            box.setEnabled(any(name in MODES[mode] for mode in modes))
        swept = any(self.methods[name].isChecked() for name in SWEPT)
        self.sweeps.setEnabled(swept and "offline" in modes)
        self.changed.emit()
