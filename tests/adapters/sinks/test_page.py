"""The browser page and its server."""

import csv
import http.client
import io
import json
import re
import shutil
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from prometheus_client.parser import text_string_to_metric_families

from streaming_ep import EntropyProduction, InputError
from streaming_ep.models import hill, ring
from streaming_ep_adapters import Page
from support import HOSTILE, fed, hostile_labels
from support.processes import PATIENCE, free_port, watching

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture
def tab():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        tab, errors, hosts = browser.new_page(), [], set()
        tab.on("pageerror", lambda error: errors.append(error))
        tab.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield tab
        browser.close()
    assert (errors, hosts - {None}) == ([], {"127.0.0.1"})


@pytest.fixture
def page():
    with Page() as page:
        yield page


def fetch(page, path, method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(page.url).netloc, timeout=PATIENCE)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode("utf-8-sig")
    finally:
        connection.close()


def samples(page):
    return [
        s for family in text_string_to_metric_families(fetch(page, "/metrics")[1]) for s in family.samples
    ]


def test_the_page_follows_a_live_watch(tab, tmp_path):
    path, port, labels = tmp_path / "run.txt", free_port(), hill().simulate(60_000, seed=0).labels
    with watching(path, "--serve", port) as watcher, open(path, "w") as file:
        watcher.until()
        tab.goto(f"http://127.0.0.1:{port}/")
        expect(tab.locator("#headline")).to_contain_text("no figure yet")
        shown = []
        for piece, jumps in ((labels[:10_001], 10_000), (labels[10_001:], 60_000)):
            print(*piece, sep="\n", file=file, flush=True)
            report = watcher.until(lambda report, jumps=jumps: report["jumps"] == jumps)
            expect(tab.locator("#facts")).to_contain_text(f"{jumps:,} jumps")
            shown.append(float(tab.locator("#headline").inner_text().split()[0]))
            assert shown[-1] == pytest.approx(report["answer"]["rate"], abs=1e-3)
        assert shown[0] != shown[1]
        expect(tab.locator("#verdict")).to_have_text("Driven")
        expect(tab.locator("#graph text")).to_have_count(6)

        tab.reload()
        tab.wait_for_selector("#chart .scatterlayer .trace")
        history = tab.locator("#chart").evaluate("chart => chart.data.at(-1).x")
        assert {10_000, 60_000} <= set(history)
        expect(tab.locator("#lost")).to_be_hidden()
        watcher.stop()
    expect(tab.locator("#over")).to_be_visible()


def test_the_page_shows_the_backlog_and_fits_a_narrow_window(tab, tmp_path):
    path, port = tmp_path / "run.txt", free_port()
    path.write_text("\n".join(hill().simulate(50_000, seed=0).labels) + "\n")
    tab.set_viewport_size({"width": 360, "height": 700})
    with watching(path, "--serve", port, every="1s") as watcher:
        watcher.until(lambda report: report["jumps"] == 50_000)
        tab.goto(f"http://127.0.0.1:{port}/")
        tab.wait_for_selector("#chart .scatterlayer .trace")
        assert len(tab.locator("#chart").evaluate("chart => chart.data.at(-1).x")) > 20
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_hostile_labels_are_text_in_the_page(tab, page):
    page(fed(hostile_labels(), dt=1, time_unit="<b>s</b>").report())
    tab.goto(page.url)
    expect(tab.locator("#graph text")).to_have_count(len(HOSTILE))
    assert set(tab.locator("#graph text").all_text_contents()) == set(HOSTILE.values())
    assert set(tab.locator("#cycles td").first.inner_text().split(" → ")) == set(HOSTILE.values())
    expect(tab.locator("#chart .xtitle")).to_have_text("elapsed time (<b>s</b>)")
    expect(tab.locator("b")).to_have_count(0)


@pytest.mark.parametrize("first", ["=1+1", "+1", "-2+3", "@SUM(1)", "\t=1"])
def test_a_spreadsheet_would_run_nothing(page, first):
    words = [first, *list(HOSTILE)[3:], '";=2']
    page(fed(words * 50 + words[::-1] * 20, cycles=[words], dt=1, time_unit="=A1").report())
    cycles, history = (
        list(csv.reader(io.StringIO(fetch(page, name)[1]), quoting=csv.QUOTE_NONNUMERIC))
        for name in ("/cycles.csv", "/history.csv")
    )
    texts = [cell for row in cycles + history for cell in row if isinstance(cell, str)]
    assert not [text for text in texts if text.startswith(tuple("=+-@\t\r"))]
    assert cycles[1][0].lstrip("'") == " → ".join(words).replace("\t", r"\t").replace("\x1b", r"\x1b")
    assert cycles[1][1:3] == [49, 19]


def test_report_and_metrics(page):
    assert fetch(page, "/report")[0] == 503
    page(EntropyProduction().report())
    assert "streaming_ep_rate" not in {sample.name for sample in samples(page)}
    page(report := fed(hostile_labels()).report())
    assert json.loads(fetch(page, "/report")[1]) == report.to_dict()
    rates = {s.labels["by"]: s.value for s in samples(page) if s.name == "streaming_ep_rate"}
    assert rates == {"cycles": report.by_cycles.rate, "edges": report.by_edges.rate}
    assert (samples(page)[0].labels, samples(page)[0].value) == ({"verdict": "driven"}, 1)
    assert [s.value for s in samples(page) if s.name == "streaming_ep_answer_low"] == [report.answer.low]
    (cycle,) = (s.labels["cycle"] for s in samples(page) if s.name == "streaming_ep_affinity")
    assert set(cycle.split(" → ")) == set(HOSTILE.values())


def test_the_server_is_local_and_read_only(page):
    port = urlsplit(page.url).port
    assert fetch(page, "/", Host=f"localhost:{port}")[0] == 200
    for host in ("example.org", f"localhost.example.org:{port}", ""):
        assert fetch(page, "/view", Host=host)[0] == 403
    assert fetch(page, "/report", "POST")[0] == 501
    assert fetch(page, "/../server.py")[0] == 404
    with pytest.raises(InputError, match=f"cannot serve on port {port}"):
        Page(port)


def test_an_open_page_ends_on_the_final_figure_and_its_course_survives_a_restart(tab, tmp_path):
    path, port = tmp_path / "run.csv", free_port()
    rows = [
        (name, label)
        for name, drive in (("buffer", 0), ("ATP", 3))
        for label in ring(3, drive).simulate(9000, seed=0).labels
    ]
    path.write_text("fuel,state\n" + "".join(f"{name},{label}\n" for name, label in rows))
    flags = path, "--condition-column", "fuel", "--serve", port, "--checkpoint", tmp_path / "run.ck"
    courses = []
    for _ in range(2):
        with watching(*flags) as watcher:
            watcher.until(lambda report: report["jumps"] == 18_000)
            tab.goto(f"http://127.0.0.1:{port}/")
            tab.wait_for_selector("#chart .scatterlayer .trace")
            expect(tab.locator("#chart")).to_contain_text("ATP")
            expect(tab.locator("#differences")).to_contain_text("ATP")
            expect(tab.locator("#stalled")).to_be_visible()
            courses.append(tab.locator("#chart").evaluate("chart => new Set(chart.data.at(-1).x).size"))
            final = watcher.stop()
        expect(tab.locator("#over")).to_be_visible()
        expect(tab.locator("#headline")).to_contain_text(f"{final['answer']['rate']:.2f}"[:3])
        tab.goto("about:blank")
    assert min(courses) > 8


def test_zoom_and_selected_text_outlast_a_poll_and_the_theme_follows_the_system(tab, page):
    ep = EntropyProduction()
    for labels in np.array_split(hill().simulate(3000, seed=0).labels, 6):
        ep.update_many(labels)
        page(ep.report())
    tab.emulate_media(color_scheme="dark")
    tab.goto(page.url)
    tab.wait_for_selector("#chart .scatterlayer .trace")
    box = tab.locator("#chart .nsewdrag").bounding_box()
    tab.mouse.move(box["x"] + 30, box["y"] + 30)
    tab.mouse.down()
    tab.mouse.move(box["x"] + 150, box["y"] + 130, steps=5)
    tab.mouse.up()
    zoom = "() => document.getElementById('chart')._fullLayout.xaxis.range"
    zoomed = tab.evaluate(zoom)
    tab.evaluate("getSelection().selectAllChildren(document.getElementById('headline'))")
    selected = tab.evaluate("String(getSelection())")
    ep.update_many(hill().simulate(5000, seed=1).labels)
    page(ep.report())
    expect(tab.locator("#facts")).to_contain_text(f"{ep.jumps:,} jumps")
    assert (tab.evaluate(zoom), tab.evaluate("String(getSelection())")) == (zoomed, selected)
    assert (
        max(map(int, re.findall(r"\d+", tab.evaluate("getComputedStyle(document.body).backgroundColor"))[:3]))
        < 60
    )


def test_an_unannounced_change_is_marked_and_keeps_its_cycles(tab, page):
    ep = EntropyProduction()
    for seed, drive in enumerate((0, 0, 4, 4)):
        ep.update_many(ring(4, drive).simulate(4000, seed=seed).labels)
        page(ep.report())
    tab.goto(page.url)
    expect(tab.locator("#chart")).to_contain_text("change")
    expect(tab.locator("#cycles td").first).to_contain_text("→")


def test_long_names_get_numbers_and_a_key(tab, page):
    names = np.array([f"conformation with a long name {k}" for k in range(40)])
    page(fed(names[ring(40, 30).simulate(20_000, seed=0).labels]).report())
    tab.goto(page.url)
    expect(tab.locator("#key li")).to_have_count(40)
    assert tab.locator("#graph text").first.evaluate("node => node.firstChild.textContent") == "1"
