"""Links and pools, read from a feed and written into one."""

import json
from dataclasses import replace

import pytest

import railloop
from builders import case, feed_errors, write_files
from feed_builders import FAULTS, edit, files, links_of, make_feed, published, rows, units_of
from railloop import InputError, Unit, read_case
from railloop_core.model.circulation import Part, TrainLink

TWO_POOLS = FAULTS / "two-pools"
IN = "A 08:00, B 08:05, C 08:10"
CROSSING = {"X": "A 08:00, B 08:10", "Z": "C 08:05, B 08:15", "W": "B 08:30, A 08:40", "Y": "B 08:40, C 08:50"}
POOLED = {
    "r": "A 08:00, B 08:10",
    "e": "express: B 09:00, A 09:10",
    "t": "tram: A 10:00, B 10:10",
    "o": "rival: B 11:00, A 11:10",
}


def moved(made, train, minutes):
    table = made.timetable
    shift = 60 * minutes * (table.train == table.trains.index(train))
    return replace(made, timetable=replace(table, arrival=table.arrival + shift, departure=table.departure + shift))


def linked_trips(path):
    listed = rows(path, "transfers.txt") if "transfers.txt" in files(path) else []
    return {(row["from_trip_id"], row["to_trip_id"], row["transfer_type"]) for row in listed}


@pytest.mark.parametrize(
    ("onward", "is_through"),
    [
        ("C 08:10, D 08:20", True),
        ("C 08:15, P 08:20", True),
        ("C2 08:12, D 08:20", True),
        ("C 08:16, D 08:25", False),
        ("C 08:09, D 08:25", False),
        ("D 08:14, E 08:25", False),
        ("C 08:12, B 08:20", False),
        ("C 08:12, A 08:20", False),
        ("C2 08:12, B 08:20", False),
    ],
)
def test_a_block_that_goes_straight_on_is_a_through_train(tmp_path, onward, is_through):
    feed = make_feed(tmp_path, {"in": IN, "on": onward}, ["in on"])
    read = read_case(feed)
    assert links_of(read) == ({("in", "on", "through")} if is_through else set())
    assert ("inferred 1 through" in " ".join(read.notices)) == is_through
    assert units_of(read) == ["in on"]
    assert not read_case(feed, infer_links=False).links


def test_a_train_that_leaves_as_it_came_has_turned_even_if_it_calls_elsewhere(tmp_path):
    assert not read_case(make_feed(tmp_path, {"in": "A 08:00, D 08:10", "on": "D 08:12, B 08:20"}, ["in on"])).links


def test_the_laps_of_a_ring_are_one_train(tmp_path):
    trips = {"0": "P 07:50, A 08:00", "1": "A 08:01, C 08:10, P 08:20, A 08:30", "2": "A 08:31, C 08:40, P 08:50"}
    assert links_of(read_case(make_feed(tmp_path, trips, ["0 1 2"]))) == {("0", "1", "through"), ("1", "2", "through")}


@pytest.mark.parametrize("infer_links", [True, False])
def test_linked_trips_override_blocks(tmp_path, infer_links):
    feed = make_feed(tmp_path, CROSSING | {"V": "C 09:00, B 09:10"}, ["X W", "Z Y V"], "X,Y,4\nZ,W,5")
    read = read_case(feed, infer_links=infer_links)
    assert links_of(read) == {("X", "Y", "through"), ("Z", "W", "next")}
    assert units_of(read) == ["X Y V", "Z W"]
    assert "override the blocks b1, b2" in " ".join(read.notices)
    assert not railloop.validate(read).findings


def test_trips_that_join_and_split_have_a_unit_for_each_branch(tmp_path):
    trips = {
        "a": "A 08:00, C 08:10",
        "p": "P 08:00, C 08:12",
        "m": "C 08:20, D 08:30",
        "e": "D 08:35, E 08:45",
        "f": "D 08:40, F 08:55",
    }
    read = read_case(make_feed(tmp_path, trips, ["a m e"], "a,m,4\np,m,4\nm,e,4\nm,f,4"))
    assert units_of(read) == ["a m e", "p m f"]
    assert railloop.validate(read).ok
    assert files(published(read, tmp_path))["trips.txt"] == (tmp_path / "feed/trips.txt").read_bytes()


def test_a_link_to_a_trip_that_the_feed_lacks_is_named(tmp_path):
    assert "trips that the feed lacks: Q" in " ".join(read_case(make_feed(tmp_path, CROSSING, links="X,Q,4")).notices)


def test_a_coupling_that_the_case_states_holds_on_all_dates(tmp_path):
    feed = make_feed(tmp_path, {"front": "A 08:00, B 08:05, C 08:10", "rear": "A 08:00, B 08:05, P 08:15"})
    line = write_files(tmp_path / "line", links_csv="train,other,kind\nfront,rear,coupled")
    assert railloop.validate_all_dates(read_case(feed)).findings
    assert not railloop.validate_all_dates(read_case(feed, case=line)).findings


def test_a_link_into_the_next_day_is_no_overlap(tmp_path):
    read = read_case(make_feed(tmp_path, {"night": "A 22:00, C 30:00", "day": "C 06:10, D 06:20"}, links="night,day,4"))
    assert not read.links and "into the next service day" in " ".join(read.notices)


@pytest.mark.parametrize(
    ("route", "rear", "stretch"),
    [
        ("rail", "A 08:00, B 08:05, C 08:10-08:17, P 08:25", ("A", "C")),
        ("rail", "P 07:55, B 08:02-08:05, C 08:10-08:14, D 08:20", ("B", "D")),
        ("rail", "A 08:00, B 08:05, P 08:25", None),
        ("metro", "A 08:00, B 08:05, C 08:10-08:17, P 08:25", None),
        ("tram", "A 08:00, B 08:05, C 08:10-08:17, P 08:25", None),
    ],
)
def test_equal_times_over_consecutive_legs_are_a_coupled_train(tmp_path, route, rear, stretch):
    trips = {"front": f"{route}: A 08:00, B 08:05, C 08:10-08:14, D 08:20", "rear": f"{route}: {rear}"}
    assert read_case(make_feed(tmp_path, trips)).links == (
        (TrainLink("front", "rear", "coupled", *stretch),) if stretch else ()
    )


def test_equal_times_prove_nothing_where_trains_run_side_by_side(tmp_path):
    trips = {
        "1": f"{IN}, D 08:20",
        "2": f"{IN}, P 08:20",
        "3": "A 09:00, B 09:05, C 09:10",
        "4": "A 09:00, B 09:05, C 09:12",
    }
    assert not read_case(make_feed(tmp_path, trips)).links


@pytest.mark.parametrize(
    ("route", "blocks", "kind", "units"),
    [
        ("metro", ["1 2 back"], "duplicate", ["1 back"]),
        ("rail", ["1 back"], "duplicate", ["1 back"]),
        ("rail", ["1 back", "2"], "coupled", ["1 back", "2"]),
    ],
)
def test_a_trip_that_is_published_twice_has_no_unit(tmp_path, route, blocks, kind, units):
    feed = make_feed(
        tmp_path, {"1": f"{route}: {IN}", "2": f"{route}: {IN}", "back": f"{route}: C 09:00, A 09:10"}, blocks
    )
    read = read_case(feed)
    assert (links_of(read), units_of(read)) == ({("1", "2", kind)}, units)
    railloop.write(read, tmp_path / "new.zip")
    assert files(tmp_path / "new.zip") == {file.name: file.read_bytes() for file in feed.iterdir()}


@pytest.mark.parametrize(
    ("options", "classes"),
    [
        ({}, ("One rail", "One rail", "One tram", "Two")),
        ({"agencies": ["One"]}, ("rail", "rail", "tram")),
        ({"routes": ["rail", "rival"]}, ("One", "Two")),
        ({"routes": ["tram"]}, ("train",)),
        ({"pool": "all"}, ("train",) * 4),
        ({"pool": "route"}, ("Rail", "Express", "Tram", "Rival")),
        ({"class_per_route": True}, ("Rail", "Express", "Tram", "Rival")),
    ],
)
def test_pools_are_classes(tmp_path, options, classes):
    assert read_case(make_feed(tmp_path, POOLED), **options).timetable.classes == classes


def test_a_file_names_the_pools_of_some_routes(tmp_path):
    feed, pools = (
        make_feed(tmp_path, POOLED),
        write_files(tmp_path, pools_csv="route,class\nExpress,fast\nrival,fast") / "pools.csv",
    )
    assert read_case(feed, pools=pools).timetable.classes == ("One rail", "fast", "One tram", "fast")
    pools.write_text("route,class\nExpres,fast\n")
    with pytest.raises(InputError, match="unknown route 'Expres'; did you mean"):
        read_case(feed, pools=pools)


def test_a_published_block_may_cross_from_one_agency_to_another(tmp_path):
    read = read_case(make_feed(tmp_path, POOLED | {"t": "A 10:00, B 10:10"}, ["r e t o"]))
    assert set(read.timetable.classes) == {"One"} and not railloop.validate(read).findings


@pytest.mark.parametrize("name", ["train", "emu"])
def test_a_general_class_serves_each_pool_unless_it_counts_a_fleet(tmp_path, name):
    feed, line = make_feed(tmp_path, POOLED), write_files(tmp_path / "line", case_toml=f"[classes.{name}]\nseats = 90")
    read = read_case(feed, case=line)
    assert [read.settings.classes[pool].seats for pool in set(read.timetable.classes)] == [90] * 3
    write_files(line, case_toml=f"[classes.{name}]\nfleet = 3")
    read = read_case(feed, case=line)
    assert set(read.timetable.classes) == {name} and "gives them one fleet" in " ".join(read.notices)


def test_the_class_train_reaches_every_pool_after_reading_too():
    read = read_case(TWO_POOLS / "feed")

    def seats(made):
        return [made.settings.classes[pool].seats for pool in ("Rail", "Tram")]

    seated = read.with_settings(classes={"train": {"seats": 200}})
    assert seats(seated) == [200, 200] and seated.timetable == read.timetable
    assert seats(seated.with_settings(classes={"train": {"seats": 300}, "Tram": {"seats": 80}})) == [300, 80]
    assert seats(replace(read, settings=read.settings.updated({"classes": {"train": {"seats": 9}}}))) == [9, 9]
    one_fleet = seated.with_settings(classes={"train": {"fleet": 1}})
    assert set(one_fleet.timetable.classes) == {"train"} and "gives them one fleet" in one_fleet.notices[-1]
    assert [finding.rule for finding in railloop.validate(one_fleet).errors] == ["fleet"]


@pytest.mark.parametrize("by_way_of_a_folder", [False, True])
def test_pools_stay_apart_under_an_edited_timetable(tmp_path, by_way_of_a_folder):
    source = TWO_POOLS / "feed"
    if by_way_of_a_folder:
        railloop.write(read_case(source), source := tmp_path / "folder")
    edited = read_case(source, timetable=TWO_POOLS / "edit.csv").with_settings(rules={"min_turn": 3})
    assert edited.timetable.classes == ("Rail", "Rail", "Tram", "Tram")
    assert units_of(railloop.circulate(edited).solution) == ["r1 r2", "t1", "t2"]

    (tmp_path / "more.csv").write_text((TWO_POOLS / "edit.csv").read_text() + "t3,Cedar,,07:00\nt3,Birch,07:10,\n")
    more = read_case(source, timetable=tmp_path / "more.csv")
    assert more.timetable.classes[-1] == "Tram" and "t3 (Tram)" in " ".join(more.notices)


def test_classes_that_fit_no_pool_are_refused(tmp_path):
    line = write_files(tmp_path / "line", case_toml="[classes.Two]\nseats = 90\n[classes.emu]\nseats = 50")
    with pytest.raises(InputError, match="but not One rail, One tram of the feed"):
        read_case(make_feed(tmp_path, POOLED), case=line)


def test_other_dates_of_a_stored_case_are_read_with_its_options(tmp_path):
    feed = make_feed(tmp_path, {"in": IN, "on": "C 08:10, D 08:20"}, ["in on"])
    for infer_links, errors in ((True, []), (False, ["turn"])):
        railloop.write(read_case(feed, infer_links=infer_links).with_settings(rules={"min_turn": 5}), tmp_path / "out")
        assert [error.rule for error in railloop.validate_all_dates(read_case(tmp_path / "out")).errors] == errors


def test_a_case_from_before_links_leaves_the_feeds_alone(tmp_path):
    feed = make_feed(tmp_path, CROSSING, links="X,Y,4")
    railloop.write(replace(read_case(feed), links=()), out := tmp_path / "old")
    stored = json.loads((out / "source_feed.json").read_text())
    first_keys = ("name", "date", "routes", "trains", "class_per_route", "encoding")
    (out / "source_feed.json").write_text(json.dumps({key: stored[key] for key in first_keys}))
    assert linked_trips(published(moved(read_case(out), "X", 1), tmp_path)) == {("X", "Y", "4")}


def test_a_feed_written_back_has_the_cases_links(tmp_path):
    read = read_case(make_feed(tmp_path, CROSSING, links="X,Y,4\nZ,W,4"))
    new = published(replace(read, links=(TrainLink("X", "Y", "next"),)), tmp_path)
    assert linked_trips(new) == {("X", "Y", "5")}
    assert linked_trips(published(moved(read, "Z", 16), tmp_path)) == {("X", "Y", "4")}


@pytest.mark.parametrize(("minutes", "transfers"), [(3, set()), (6, {("in", "on", "4")})])
def test_a_through_train_gets_a_transfer_once_its_block_no_longer_shows_it(tmp_path, minutes, transfers):
    read = read_case(make_feed(tmp_path, {"in": IN, "on": "C 08:10, D 08:20"}, ["in on"]))
    new = published(moved(read, "on", minutes), tmp_path)
    assert (linked_trips(new), read_case(new).links) == (transfers, read.links)


def test_a_new_feed_carries_the_links(tmp_path):
    trains = {
        "1": "A 06:00, B 06:10, C 06:20",
        "2": "C 06:40, D 06:50",
        "3": "D 07:00, C 07:10",
        "4": "A 06:00, B 06:10, C 06:20, D 06:30",
    }
    links = (TrainLink("1", "2", "through"), TrainLink("2", "3", "next"), TrainLink("1", "4", "coupled", "A", "C"))
    notices = railloop.write(case(trains, links=links), tmp_path / "new.zip")
    assert feed_errors(tmp_path / "new.zip") == [] and "1 pairs of trains are coupled" in " ".join(notices)
    assert read_case(tmp_path / "new.zip").links == links


def test_a_train_of_several_units_is_in_one_block(tmp_path):
    trains = {"1": "A 06:00, B 06:10", "2": "B 06:30, C 06:40, D 06:50", "3": "C 07:00, B 07:10"}
    units = (Unit("extra", ("1", "2", "3"), (Part(), Part("", "C"), Part())), Unit("main", ("2",)))
    notices = railloop.write(replace(case(trains), circulation=units), tmp_path / "new.zip")
    assert [row["block_id"] for row in rows(tmp_path / "new.zip", "trips.txt")] == ["extra", "main", "extra-2"]
    assert "have several units" in " ".join(notices)


@pytest.mark.parametrize(
    ("blocks", "min_turn", "units"), [([], None, ["in", "out"]), ([], 0, ["in out"]), (["in out"], None, ["in out"])]
)
def test_a_turn_in_no_time_is_published_only_if_someone_stated_it(tmp_path, blocks, min_turn, units):
    read = read_case(make_feed(tmp_path, {"in": IN, "out": "C 08:10, A 08:20"}, blocks))
    planned = replace(read, circulation=(Unit("u", ("in", "out")),)).with_settings(rules={"min_turn": min_turn})
    notices = railloop.write(planned, tmp_path / "new.zip")
    assert units_of(read_case(tmp_path / "new.zip")) == units
    assert ("would turn in no time" in " ".join(notices)) == (len(units) == 2)


@pytest.fixture
def with_platforms(tmp_path):
    stops = """
        stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code
        A,A,50,8,,,
        B,B,50.05,8,1,,
        B1,B,50.05,8,0,B,1
        B2,B,50.05,8,0,B,2
    """
    feed = make_feed(tmp_path, {"X": "A 08:00, B1 08:10", "Y": "B2 08:20, A 08:30"}, stops_txt=stops)
    return write_files(feed, transfers_txt="from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB1,B2,X,Y,1")


def test_a_retimed_train_keeps_its_platform(with_platforms, tmp_path):
    read = read_case(with_platforms)
    assert read.timetable.platform.tolist() == ["", "1", "2", ""]
    blank = replace(read, timetable=replace(read.timetable, platform=[""] * 4))
    assert read_case(published(moved(blank, "X", 2), tmp_path)).timetable.platform.tolist() == ["", "1", "2", ""]


@pytest.mark.parametrize(("platform", "stop"), [("2", "B2"), ("7", "B1-7")])
def test_another_platform_is_another_stop(with_platforms, tmp_path, platform, stop):
    read = read_case(with_platforms)
    changed = replace(read, timetable=replace(read.timetable, platform=["", platform, "2", ""]))
    new = published(changed, tmp_path)
    assert read_case(new).timetable == changed.timetable
    assert [row["from_stop_id"] for row in rows(new, "transfers.txt")] == [stop]


def test_a_new_feed_states_the_platforms(with_platforms, tmp_path):
    edit(with_platforms, "stops.txt", "0,B,2", "0,B,")
    read = read_case(with_platforms)
    assert read_case(published(replace(read, source_feed=None), tmp_path)).timetable == read.timetable
