"""Which stages a case gets, as docs/planning.md lists them."""

from dataclasses import replace

import pytest

from builders import case, demand, line, request, timetable
from railloop import Frequency, Line, Service, Unit
from railloop._planning.pipeline import for_model, pipeline_for

TABLES = {
    "demand": demand(("A", "B", "06:00", "07:00", 100)),
    "services": (Service("S", ("A", "B"), 21600, 25200, 1800),),
    "lines": (Line("train", "A", "B", (), 3),),
    "frequency": (Frequency("down", 21600, 25200, 2, "train"),),
    "requests": (request("new", "AB", "08:00"),),
    "timetable": timetable(given="B 09:00, A 09:10"),
    "circulation": (Unit("1", ("given",)),),
}


@pytest.mark.parametrize(
    ("tables", "model", "stages"),
    [
        ("demand", None, "choose_services"),
        ("demand", "lines", "choose_lines time_requests circulate"),
        ("demand services", "frequency", "choose_frequencies request_frequencies time_requests circulate"),
        ("demand services", None, "time_services"),
        ("services requests", None, "time_services time_requests circulate"),
        ("demand lines", None, "round_lines time_services"),
        ("lines", "lines", "request_lines time_requests circulate"),
        ("demand frequency", None, "request_frequencies time_requests circulate"),
        ("demand requests", "lines", "time_requests circulate"),
        ("services timetable", None, "circulate"),
        ("services timetable circulation", "services", "time_services"),
        ("requests timetable circulation", None, "time_requests circulate"),
        ("demand timetable circulation", None, ""),
    ],
)
def test_the_tables_and_the_model_decide_the_stages(tables, model, stages):
    made = replace(case(stations="AB", sections=line("AB")), **{name: TABLES[name] for name in tables.split()})
    pipeline = pipeline_for(for_model(made, model), model)
    assert [stage.name.lower() for stage in pipeline.stages] == stages.split()
    assert pipeline.chooses_trains == stages.startswith("choose")
