"""The form for an evaluation's `Plan`."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QSpinBox, QWidget

from warstation.common.errors import InputError
from warstation.evaluation.plan import ABOUT, MODES, MOST_RUNS, SWEPT, TITLES, Plan
from warstation.gui.widgets.basic import column, combo_box, label, plain_tooltip

_SCENARIOS = {"both": "Offline and online", "offline": "Offline", "online": "Online"}


class PlanForm(QWidget):
    """Fields for the scenario, runs, methods and sweeps."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.scenario = combo_box(_SCENARIOS)
        self.scenario.setToolTip(
            plain_tooltip(
                "Offline: labelling a finished recording.\n"
                "Online: calibrating live, from the labelled epochs alone."
            )
        )
        self.runs = QSpinBox()
        self.runs.setRange(1, MOST_RUNS)
        self.runs.setToolTip(
            plain_tooltip("Random starts for each subject. Fewer are quicker but rougher.")
        )
        fields = QFormLayout()
        fields.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        fields.addRow("Scenario", self.scenario)
        fields.addRow("Runs", self.runs)

        self.methods: dict[str, QCheckBox] = {}
        grid = QGridLayout()
        grid.setVerticalSpacing(12)
        for index, (name, title) in enumerate(TITLES.items()):
            box = self.methods[name] = QCheckBox(title)
            box.setToolTip(plain_tooltip(ABOUT[name]))
            box.toggled.connect(self._changed)
            place, line = divmod(index, (len(TITLES) + 1) // 2)
            grid.addWidget(box, line, place)
        self.sweeps = QCheckBox("Sensitivity to σ and λ")
        swept = " and ".join(TITLES[name] for name in SWEPT)
        self.sweeps.setToolTip(plain_tooltip(f"Adds the sweeps of {swept} to the report."))
        self.setLayout(column(fields, label("Methods", "muted"), grid, self.sweeps, spacing=14))

        self.scenario.currentIndexChanged.connect(self._changed)
        self.runs.valueChanged.connect(self._changed)
        self.sweeps.toggled.connect(self._changed)
        self.show_plan(Plan())

    def plan(self) -> Plan | None:
        """Return the chosen plan, or None while no chosen method works in the scenario."""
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
