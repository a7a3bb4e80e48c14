"""The scorecard agrees with claims.json, and its claims can be filtered."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.browsing import parse, settle, visit

ROWS = ".scorecard-claims tbody tr"
ERRATA = {"verdict": "misprint", "impact": "minor"}


@pytest.fixture(scope="module")
def scorecard(site):
    return parse(site / "book" / "scorecard.html")


def linked(links):
    return [link["href"].partition("#")[2] for link in links]


def shown(page):
    rows = page.locator(f"{ROWS}:visible")
    return sorted(
        rows.evaluate_all("rows => rows.map(row => row.querySelector('a').hash.slice(1))")
    )


def ids(claims, **fields):
    return sorted(c["id"] for c in claims if all(c[key] == fields[key] for key in fields))


def test_every_claim_has_one_place_in_its_chapter(site, claims):
    for claim in claims:
        chapter, anchor = claim["url"].split("#")
        assert (site / chapter).read_text("utf-8").count(f' id="{anchor}"') == 1


def test_figures_and_counts_are_those_of_the_claims(scorecard, claims):
    figures = [claim["id"] for claim in claims if "-fig-" in claim["id"]]
    assert sorted(linked(scorecard.select(".scorecard-figures a"))) == sorted(figures)
    *kinds, total, major, errata, still_true = (
        int(cell.text) for cell in scorecard.select(".scorecard-counts td:last-child")
    )
    assert sum(kinds) == total == len(claims)
    assert major == len(scorecard.select(".scorecard-findings li"))
    assert errata == len(ids(claims, **ERRATA))
    assert still_true == sum(bool(claim["still_true"]) for claim in claims)


def test_each_major_claim_is_in_exactly_one_finding(scorecard, claims):
    listed = linked(scorecard.select(".scorecard-findings a"))
    assert len(listed) == len(set(listed))
    assert {claim["id"] for claim in claims if claim["impact"] == "major"} <= set(listed)
    leading = linked(scorecard.select(".scorecard-findings p:first-child a"))
    assert (
        set(ids(claims, impact="major", cause=None)) <= set(leading) <= set(ids(claims, cause=None))
    )


def test_each_verdict_stands_beside_the_papers_statement(scorecard):
    entries = scorecard.select(f".scorecard-findings li, {ROWS}")
    assert {tuple(label.text for label in entry("em")) for entry in entries} == {
        ("The paper says", "We find:")
    }
    assert {entry.text.strip()[0] for entry in entries} == set("✓✎◐✗≠?")


def test_a_list_begins_with_independent_major_faults_and_folds_the_errata(scorecard, claims):
    for paper in scorecard.select(".scorecard-paper"):
        listed = linked(row.a for row in paper.select("tbody tr"))
        name = listed[0].partition("-")[0]
        first = ids(claims, paper=name, impact="major", cause=None)
        assert sorted(listed[: len(first)]) == first
        errata = linked(row.a for row in paper.select(".scorecard-errata tbody tr"))
        assert sorted(errata) == ids(claims, paper=name, **ERRATA)


def test_it_loads_within_eight_screens(page, served):
    page.set_viewport_size({"width": 1300, "height": 900})
    visit(page, f"{served}/book/scorecard.html")
    assert shown(page) == []
    assert page.evaluate("document.documentElement.scrollHeight") <= 8 * 900


@pytest.mark.parametrize("width", [390, 1400])
def test_claims_are_filtered_from_the_keyboard(page, site, claims, width):
    page.set_viewport_size({"width": width, "height": 900})
    visit(page, (site / "book" / "scorecard.html").as_uri())
    page.locator(".scorecard-filters select").first.focus()
    expected = claims
    for keys, field, value in [
        ("ArrowDown", "paper", claims[0]["paper"]),
        ("Tab ArrowDown", "topic", "model"),
        ("Tab ArrowDown ArrowDown", "verdict", "misprint"),
        ("Tab End", "impact", "minor"),
    ]:
        for key in keys.split():
            page.keyboard.press(key)
        expected = [claim for claim in expected if claim[field] == value]
        folded = [] if field in ("verdict", "impact") else ids(expected, **ERRATA)
        assert sorted(shown(page) + folded) == ids(expected) != []
    status = page.locator(".scorecard-filters [role=status]").inner_text()
    assert status == f"{len(expected)} of {len(claims)} claims"


def test_a_filtered_view_survives_a_reload_and_can_be_shared(page, served, claims):
    visit(page, f"{served}/book/scorecard.html")
    page.select_option("[name=verdict]", "false")
    page.fill("[name=words]", "lyapunov")
    page.press("[name=words]", "Enter")

    def mentions(claim):
        fields = ("title", "where", "says", "finding")
        return "Lyapunov" in " ".join(claim[field] or "" for field in fields)

    expected = ids(filter(mentions, claims), verdict="false")
    assert shown(page) == expected != []
    page.reload()
    assert shown(page) == expected
    other = page.context.new_page()
    other.goto(page.url)
    settle(other)
    assert shown(other) == expected
    assert other.input_value("[name=words]") == "lyapunov"
    assert 0 < other.locator(".scorecard-filters").bounding_box()["y"] < 450


def test_a_papers_name_finds_its_claims(page, served, claims):
    visit(page, f"{served}/book/scorecard.html?words=Bashiru")
    assert shown(page) == ids(claims, paper="bashiru2023")


def test_back_and_reload_keep_the_filters_the_open_papers_and_the_place(page, served, claims):
    visit(page, f"{served}/book/scorecard.html")
    page.select_option("[name=impact]", "major")
    for summary in page.locator(".scorecard-paper > summary").all():
        if "Ibrahim" not in summary.inner_text():
            summary.click()
    link = page.locator(f"{ROWS}:visible a").first
    link.scroll_into_view_if_needed()
    settle(page)
    place = link.bounding_box()["y"]
    link.click()
    page.wait_for_url("**/ibrahim2021.html#*")
    for come_back in (page.go_back, page.reload):
        come_back()
        assert page.input_value("[name=impact]") == "major"
        assert shown(page) == ids(claims, paper="ibrahim2021", impact="major")
        moved = "([link, y]) => Math.abs(link.getBoundingClientRect().y - y) < 5"
        page.wait_for_function(moved, arg=[link.element_handle(), place], timeout=20_000)


def test_the_list_follows_the_address_after_back(page, served, claims):
    visit(page, f"{served}/book/scorecard.html")
    page.select_option("[name=paper]", "bashiru2023")
    page.locator("a[href='#major-findings']:visible").first.click()
    page.select_option("[name=paper]", "ibrahim2021")
    page.go_back()
    expect(page.locator("[name=paper]")).to_have_value("bashiru2023")
    assert "paper=bashiru2023" in page.url
    assert {name.partition("-")[0] for name in shown(page)} == {"bashiru2023"}


def test_claims_unfold_without_javascript(browser, site, claims):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((site / "book" / "scorecard.html").as_uri())
        for summary in page.locator(".scorecard-paper summary").all():
            summary.press("Enter")
        assert shown(page) == ids(claims)
        assert page.locator(".scorecard-filters").is_hidden()


def test_the_download_has_the_claims(site, scorecard, claims):
    [link] = scorecard.select("a.btn-download-source-button")
    assert json.loads((site / "book" / link["href"]).read_text("utf-8")) == claims


def test_a_card_names_its_cause_in_words(site, claims):
    chapter = parse(site / "book" / "bashiru2023.html")
    links = chapter.select(".hivlib-claim a[href='#bashiru2023-r0']:not(.hivlib-link)")
    [title] = [claim["title"] for claim in claims if claim["id"] == "bashiru2023-r0"]
    assert {link.text for link in links} == {f"our finding (Equation (5)): {title}"}
