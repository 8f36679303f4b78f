"""The report, driven in Chromium. Every test also fails on a console error, a dialog or a request for anything else."""

import re
import shutil

import pytest

import railloop
from builders import REAL, case, demand, needs_real_data
from railloop_core.clock import format_time, parse_time

# Only ends a test that would hang. Nothing waits for it, however busy the machine is.
PATIENCE_MS = 600_000
# Pairs of labels that overlap, and labels that reach out of their figure. A box is taller than its letters.
CLASHES = """() => [...document.querySelectorAll("figure > svg, #plot > svg")].flatMap((svg) => {
  const frame = svg.getBoundingClientRect();
  const labels = [...svg.querySelectorAll("text")].map((text) => {
    const { left, right, top, bottom, width, height } = text.getBoundingClientRect();
    const slack = 0.12 * Math.min(width, height);
    return { words: text.textContent, left: left + slack, right: right - slack, top: top + slack, bottom: bottom - slack };
  });
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const isCut = (a) => a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom;
  const pairs = labels.flatMap((a, at) => labels.slice(0, at).filter((b) => meet(a, b)).map((b) => [a.words, b.words]));
  return [...pairs, ...labels.filter(isCut).map((a) => [a.words])];
})"""


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet, timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def tab(browser):
    """Opening one takes longer than most tests do, so they share it."""
    return browser.new_page()


@pytest.fixture
def visit(browser, tab):
    faults, addresses = [], []
    listeners = {
        "console": lambda message: faults.append(message.text) if message.type in ("error", "warning") else None,
        "pageerror": lambda error: faults.append(error.stack),
        "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        "request": lambda request: None if request.url.startswith(tuple(addresses)) else faults.append(request.url),
    }
    pages = []

    def opened(folder, **options):
        addresses.append((folder / "report.html").as_uri())
        pages.append(page := browser.new_page(**options) if options else tab)
        page.set_default_timeout(PATIENCE_MS)
        page.set_viewport_size({"width": 1300, "height": 900})
        page.emulate_media(media="screen")
        for event, listener in listeners.items():
            page.on(event, listener)
        page.goto(addresses[-1])
        return page

    yield opened
    for page in pages:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        page.goto("about:blank")
    assert faults == []


@pytest.fixture(scope="module")
def folder(branching_plan, tmp_path_factory):
    railloop.write(branching_plan, folder := tmp_path_factory.mktemp("branching"))
    return folder


@pytest.fixture(scope="module")
def crossing_report(crossing, tmp_path_factory):
    railloop.write(railloop.validate(crossing), folder := tmp_path_factory.mktemp("crossing"), case=crossing)
    return folder


@pytest.fixture
def page(visit, folder):
    page = visit(folder)
    page.locator("#plot").scroll_into_view_if_needed()
    return page


def settle(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def hours_shown(page):
    settle(page)
    return [parse_time(time) for time in re.findall(r"\d+:\d+", page.inner_text("#shown"))]


def point(page, time, station):
    """Where a time and a station are on the screen, by the labels of the axes."""
    settle(page)
    labels = page.locator("#plot text").evaluate_all(
        "(texts) => texts.map((text) => [text.textContent, text.getBoundingClientRect().toJSON()])"
    )
    ticks = sorted(
        {(parse_time(words), box["x"] + box["width"] / 2) for words, box in labels if re.fullmatch(r"\d+:\d+", words)}
    )
    (first, left), (last, right) = ticks[0], ticks[-1]
    row = dict(labels)[station]
    return left + (parse_time(time) - first) / (last - first) * (right - left), row["y"] + row["height"] / 2


def test_odd_names_stay_text(page, branching):
    names = [station.name for station in branching.stations]
    assert set(names[:4]) <= set(page.locator("#plot text").all_text_contents())
    assert set(names[:4]) <= set(page.locator("figure text").all_text_contents())
    assert set(names) <= set(page.locator("td").all_text_contents())
    assert page.inner_text("h1") == "<b>Odd</b>"
    assert (page.locator("script").count(), page.locator("img, b").count()) == (3, 0)


def test_the_wheel_zooms_around_the_pointer_and_a_drag_pans(page):
    whole, picture = hours_shown(page), page.locator("canvas").screenshot()
    x, y = point(page, "09:00", "=1+1")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -300)
    page.wait_for_function(
        "text => !document.getElementById('shown').textContent.startsWith(text)", arg=format_time(whole[0])
    )
    start, end = hours_shown(page)
    assert end - start < (whole[1] - whole[0]) / 2
    assert point(page, "09:00", "=1+1") == pytest.approx((x, y), abs=2)
    assert page.locator("canvas").screenshot() != picture

    page.mouse.down()
    page.mouse.move(x - 150, y, steps=3)
    page.mouse.up()
    assert point(page, "09:00", "=1+1") == pytest.approx((x - 150, y), abs=2)
    page.click("#reset")
    assert hours_shown(page) == whole


def test_buttons_and_keys_zoom_and_pan(page):
    start, end = hours_shown(page)
    page.click("#zoom-in")
    closer = hours_shown(page)
    assert closer[1] - closer[0] == pytest.approx((end - start) / 2, abs=60)
    page.press("#plot", "ArrowRight")
    assert hours_shown(page)[0] > closer[0]
    page.click("#zoom-out")
    assert hours_shown(page) == [start, end]


def test_the_pointer_names_a_train_and_its_load(page):
    page.mouse.move(*point(page, "07:21", "=1+1"))
    assert "Train G1" in page.inner_text("#tooltip")
    assert "200 passengers, 100% of 200 seats" in page.inner_text("#tooltip")
    page.mouse.move(*point(page, "12:00", "=1+1"))
    assert page.is_hidden("#tooltip")


def test_the_pointer_names_track_platform_and_units(visit, splitting, tmp_path):
    railloop.write(railloop.validate(splitting), tmp_path, case=splitting)
    page = visit(tmp_path)
    page.locator("#plot").scroll_into_view_if_needed()
    (left, top), (right, bottom) = point(page, "06:00", "A"), point(page, "06:20", "B")
    page.mouse.move((3 * left + right) / 4, (3 * top + bottom) / 4)
    assert page.inner_text("#tooltip").split("\n") == [
        "Train front · units u1 + extra",
        "A 06:00 → C 06:50",
        "Here: A 06:00 → B (platform 1) 06:20",
        "Here it is on track 2, 3 units long, coupled with rear",
    ]
    assert page.evaluate(CLASHES) == []


def test_the_simulated_day_lies_over_the_plan(page):
    page.select_option("#layer", label="first simulated day")
    page.mouse.move(*point(page, "09:25", "=1+1"))
    assert "Train D2" in page.inner_text("#tooltip")
    assert "12.0 min late" in page.inner_text("#tooltip")
    assert "planned" in page.inner_text("#legend")


def test_a_finding_leads_to_its_place_on_another_corridor(page):
    assert "<!--" not in page.locator("#plot text").all_text_contents()
    page.locator("#findings a", has_text="late enters").click()
    start, end = hours_shown(page)
    assert start < parse_time("15:12") < end <= start + 2 * 3600
    assert "<!--" in page.locator("#plot text").all_text_contents()
    ring = page.locator("#focus").bounding_box()
    middle = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    assert middle == pytest.approx(point(page, "15:12", "=1+1"), abs=3)
    assert 0 < middle[1] < 900
    assert page.locator(".highlight").count() == 2
    assert "1 min after early" in page.inner_text("#selection")
    page.reload()
    assert "1 min after early" in page.inner_text("#selection")


@pytest.mark.parametrize(
    ("words", "time", "station"), [("crosses the path", "08:06", "Fork"), ("has 1 block", "09:03", "Fork")]
)
def test_findings_of_junctions_and_blocks_lead_to_their_place(visit, crossing_report, words, time, station):
    page = visit(crossing_report)
    page.locator("#findings a", has_text=words).click()
    settle(page)
    ring = page.locator("#focus").bounding_box()
    middle = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    assert middle == pytest.approx(point(page, time, station), abs=3)
    assert page.locator(".highlight").count() == 2
    assert words in page.inner_text("#selection")
    assert page.evaluate(CLASHES) == []


def test_a_train_is_found_by_its_name_or_its_link(page):
    page.fill("#search", "d2")
    start, end = hours_shown(page)
    assert parse_time("08:00") < start < parse_time("09:00") < parse_time("09:40") < end < parse_time("11:00")
    page.locator("#results a", has_text="G1").click()
    assert hours_shown(page)[0] < parse_time("07:00")
    assert page.inner_text("#selection").startswith("Train G1")


def test_a_comparison_opens_with_one_plan_over_the_other(visit, tmp_path):
    first, second = case({"t": "A 06:00, B 06:10, C 06:20"}, "ABC"), case({"t": "B 06:30, A 06:40"}, "BA")
    railloop.write(railloop.compare(first, second, runs=1), tmp_path)
    page = visit(tmp_path)
    assert "first plan" in page.inner_text("#legend")
    assert hours_shown(page) == [parse_time("05:45"), parse_time("06:55")]
    assert page.evaluate(CLASHES) == []


def test_without_scripts_there_is_still_a_diagram(visit, folder):
    page = visit(folder, java_script_enabled=False)
    assert page.is_visible("#diagram figure svg")
    assert page.is_hidden("#plot")


def test_tables_sort_by_value_and_filter(visit, tmp_path):
    starts = [6 * 3600 + 10 * number**2 for number in range(1, 25)]
    runs = {
        f"t{start}": f"{'small' if start % 30 else 'big'}: A {format_time(start)}, B {format_time(start + 600)}"
        for start in starts
    }
    busy = case(runs, "AB", demand=demand(("A", "B", "06:00", "07:30", 3000)))
    railloop.write(simulation := railloop.simulate(busy, runs=1), tmp_path, case=busy)
    page = visit(tmp_path)
    card, trains = page.locator(".table", has_text="By train"), simulation.tables["by_train"]

    def column(number):
        return card.locator(f"tbody tr:visible td:nth-child({number})").all_text_contents()

    for descending in (True, False):
        card.get_by_role("button", name="Boardings").click()
        assert column(3) == [f"{value:,.0f}" for value in sorted(trains["boarded"], reverse=descending)[:10]]
    card.get_by_role("button", name="Show all").click()
    assert len(column(1)) == len(trains)
    card.get_by_role("searchbox").fill("small")
    assert column(2) == ["small"] * (trains["class"] == "small").sum()
    assert page.evaluate(CLASHES) == []


def test_it_prints_without_controls_and_within_the_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 1030, "height": 700})
    settle(page)
    assert page.is_hidden("nav") and page.is_hidden("#zoom-in") and page.is_visible("canvas")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1030
    assert page.evaluate(CLASHES) == []
    assert page.pdf().startswith(b"%PDF")


def test_a_thousand_trains_on_a_ring(visit, tmp_path):
    def lap(start):
        return ", ".join(f"{station} {format_time(start + 600 * at)}" for at, station in enumerate("ABCDA"))

    ring = case({f"t{number}": lap(18000 + 60 * number) for number in range(1000)})
    railloop.write(railloop.validate(ring), tmp_path, case=ring)
    page = visit(tmp_path)
    assert "1,000 of 1,000 trains" in page.inner_text("#shown")
    assert page.locator("#plot text", has_text="A · 0 km").count() == 2
    page.fill("#search", "t700")
    page.locator("#plot").scroll_into_view_if_needed()
    page.mouse.move(*point(page, "17:00", "C · 20 km"))
    assert "Train t700" in page.inner_text("#tooltip")


@needs_real_data
@pytest.mark.parametrize(("feed", "date"), [("bart-2016", "2016-03-31"), ("kobe-2017", "2017-06-14")])
def test_no_label_of_a_real_feed_overlaps_or_is_cut_off(visit, tmp_path, feed, date):
    real = railloop.read_case(REAL / "gtfs" / f"{feed}.zip", date=date)
    railloop.write(railloop.validate(real), tmp_path, case=real)
    page = visit(tmp_path)
    for corridor in range(page.locator("#corridor option").count()):
        page.select_option("#corridor", index=corridor)
        assert page.evaluate(CLASHES) == []


def test_a_service_prints_alone_and_its_map_is_legible(visit, serving, tmp_path):
    railloop.write(railloop.validate(serving), tmp_path, case=serving)
    page = visit(tmp_path)
    assert page.evaluate(CLASHES) == []
    assert page.locator(".leaflet h3").all_inner_texts() == ["Main A to C", "<b>Fast A to D"]
    page.evaluate("() => { window.print = () => {}; }")
    page.locator("#service-2 button").click()
    page.emulate_media(media="print")
    assert [page.is_visible(part) for part in ("#verdict", "#service-1", "#service-2 table")] == [False, False, True]
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.is_visible("#verdict")
