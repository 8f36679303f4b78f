"""Plan a passenger rail service, check it against the rules, and replay it under random demand and delays.

The names in `__all__` are the public interface. Each is imported on first use, since the solvers and the simulator
take seconds to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railloop._api.calibration import calibrate
    from railloop._api.files import EXAMPLES, example, write, write_example
    from railloop._api.plan import plan
    from railloop._api.simulation import compare, simulate, sweep
    from railloop._api.solvers import (
        circulate,
        solve_frequency,
        solve_lines,
        solve_periodic,
        solve_services,
        solve_timetable,
    )
    from railloop._api.validation import validate_all_dates
    from railloop_core.budget import Progress
    from railloop_core.calibration import Calibration
    from railloop_core.capacity.assessment import capacity
    from railloop_core.causes import Cause
    from railloop_core.errors import DeadlockError, InputError, Problem, RailloopError, StoppedError
    from railloop_core.formats.case_reader import read_case
    from railloop_core.model.case import Case
    from railloop_core.model.circulation import Part, TrainLink, Unit
    from railloop_core.model.delay_model import DelayDay, DelayFactor, DelayPlace
    from railloop_core.model.demand import Demand
    from railloop_core.model.infrastructure import Junction, Platform, Section, Skylight, Station, Transfer
    from railloop_core.model.service import Connection, Frequency, Line, Request, Service, UnreadTrain
    from railloop_core.model.settings import Settings
    from railloop_core.model.timetable import Timetable
    from railloop_core.notices import Notice
    from railloop_core.plans import Comparison, Difference, Plan, Round
    from railloop_core.results import (
        Capacity,
        Estimate,
        Finding,
        PeriodicTimetable,
        ServiceDay,
        Severity,
        Simulation,
        SolverResult,
        Status,
        Sweep,
        Validation,
    )
    from railloop_core.rules.validator import validate

__version__ = "0.1.0"

_HOMES = {
    "railloop._api.calibration": "calibrate",
    "railloop._api.validation": "validate_all_dates",
    "railloop._api.files": "EXAMPLES example write write_example",
    "railloop._api.plan": "plan",
    "railloop._api.simulation": "compare simulate sweep",
    "railloop._api.solvers": "circulate solve_frequency solve_lines solve_periodic solve_services solve_timetable",
    "railloop_core.calibration": "Calibration",
    "railloop_core.capacity.assessment": "capacity",
    "railloop_core.causes": "Cause",
    "railloop_core.budget": "Progress",
    "railloop_core.errors": "DeadlockError InputError Problem RailloopError StoppedError",
    "railloop_core.formats.case_reader": "read_case",
    "railloop_core.model.case": "Case",
    "railloop_core.model.circulation": "Part TrainLink Unit",
    "railloop_core.model.delay_model": "DelayDay DelayFactor DelayPlace",
    "railloop_core.model.demand": "Demand",
    "railloop_core.model.infrastructure": "Junction Platform Section Skylight Station Transfer",
    "railloop_core.model.service": "Connection Frequency Line Request Service UnreadTrain",
    "railloop_core.model.settings": "Settings",
    "railloop_core.model.timetable": "Timetable",
    "railloop_core.notices": "Notice",
    "railloop_core.plans": "Comparison Difference Plan Round",
    "railloop_core.results": (
        "Capacity Estimate Finding PeriodicTimetable ServiceDay Severity Simulation SolverResult Status Sweep Validation"
    ),
    "railloop_core.rules.validator": "validate",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = [
    "EXAMPLES", "Calibration", "Capacity", "Case", "Cause", "Comparison", "Connection", "DeadlockError", "DelayDay",
    "DelayFactor", "DelayPlace", "Demand", "Difference", "Estimate", "Finding", "Frequency", "InputError", "Junction",
    "Line", "Notice",
    "Part", "PeriodicTimetable", "Plan", "Platform", "Problem", "Progress", "RailloopError", "Request", "Round",
    "Section", "Service", "ServiceDay", "Settings", "Severity", "Simulation", "Skylight", "SolverResult", "Station",
    "Status", "StoppedError", "Sweep", "Timetable", "TrainLink", "Transfer", "Unit", "UnreadTrain", "Validation",
    "calibrate", "capacity", "circulate", "compare", "example", "plan", "read_case", "simulate", "solve_frequency",
    "solve_lines", "solve_periodic", "solve_services", "solve_timetable", "sweep", "validate", "validate_all_dates",
    "write", "write_example",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'railloop' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOME_OF[name]), name)

    def __dir__() -> list[str]:
        return __all__
