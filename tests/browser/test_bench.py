import datetime
import re

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone
from playwright.sync_api import expect

from lifetest.records.loading import load_lots
from tests.support import PASSWORD

TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}


@pytest.fixture(autouse=True)
def four_due_lots(live_server, add_lot):
    went_in = timezone.now() - datetime.timedelta(hours=170)
    for number in "ABCD":
        add_lot(lot_number=number, chamber="Oven 1", in_oven_at=went_in, status="running", planned_hours=(168, 500))


def logged():
    return [[(p.hours, p.failed, p.removed) for p in lot.readpoints] for lot in load_lots([1, 2, 3, 4])]


def failures(page, lot):
    return page.get_by_label(f"Failures, OPA1 lot {lot}")


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def test_a_round_is_typed_without_the_mouse_and_a_faulty_row_loses_nothing(new_page):
    page = new_page("technician")
    page.get_by_role("link", name="Read the due lots").click()
    expect(failures(page, "A")).to_be_focused()
    press(page, "Space 7 8 ArrowRight 1 Enter Enter ArrowLeft 1 7 0 Enter 2 Enter Enter")
    expect(page.get_by_text("only 77 units were started")).to_be_visible()
    assert logged() == [[(168, 0, 0)], [], [], [(170, 2, 0)]]
    expect(failures(page, "B")).to_be_focused()
    page.wait_for_load_state()
    press(page, "7 Control+Enter")
    expect(page.get_by_text("168 h, 7 failures, 1 removed")).to_be_visible()
    assert logged() == [[(168, 0, 0)], [(168, 7, 1)], [], [(170, 2, 0)]]
    page.wait_for_load_state()
    assert page.evaluate("localStorage.length") == 0


def test_an_expired_login_on_a_tablet_loses_nothing(new_page):
    page = new_page("technician", **TABLET)
    page.goto("/readpoints/")
    assert page.evaluate("document.querySelector('#grid table').offsetWidth") <= 768
    page.get_by_label("None failed, OPA1 lot A").tap()
    failures(page, "C").fill("3")
    Session.objects.all().delete()
    page.get_by_role("button", name="Log the filled rows").tap()
    page.get_by_label("Password").fill(PASSWORD)
    assert logged() == [[], [], [], []]
    page.keyboard.press("Enter")
    expect(page.get_by_text("Logged 2 readpoints")).to_be_visible()
    assert logged() == [[(168, 0, 0)], [], [(168, 3, 0)], []]


def test_a_draft_outlasts_its_tab_and_a_row_whose_answer_was_lost_is_stored_once(new_page):
    page = new_page("technician")
    page.goto("/readpoints/")
    press(page, "4 Enter")
    page.evaluate("fetch('', {method: 'POST', body: new FormData(document.querySelector('#grid'))}).then(() => 0)")
    press(page, "5 Enter 6 Escape")
    other = page.context.new_page()
    page.close()
    other.goto("/readpoints/?chamber=Oven+2")
    other.get_by_role("link", name="Show them").click()
    expect(failures(other, "B")).to_have_value("5")
    other.get_by_role("button", name="Log the filled rows").click()
    expect(other.get_by_text("1 row had been sent before")).to_be_visible()
    assert logged() == [[(168, 4, 0)], [(168, 5, 0)], [], []]


def test_an_empty_grid_left_open_overnight_is_opened_afresh(new_page):
    page = new_page("technician")
    page.clock.install()
    page.goto("/readpoints/")
    page.get_by_label("Date read").fill("2025-01-01")
    page.clock.fast_forward("25:00:00")
    expect(page.get_by_label("Date read")).to_have_value(timezone.now().date().isoformat())


def test_the_grid_works_without_javascript(new_page):
    page = new_page("technician", java_script_enabled=False)
    page.goto("/readpoints/")
    failures(page, "B").fill("1")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Logged 1 readpoint")).to_be_visible()
    assert logged() == [[], [(168, 1, 0)], [], []]


def test_travellers_print_one_to_a_page_and_a_scan_lands_on_the_count(new_page):
    page = new_page("technician")
    page.goto("/travellers/?chamber=Oven+1")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 4
    address = page.get_by_role("img").nth(1).get_attribute("aria-label").split()[-1]
    page.keyboard.type(f"/{address}\n")
    expect(page.get_by_label("Failures", exact=True)).to_be_focused()
    page.keyboard.type("2\n")
    expect(page.get_by_text("Logged 168 h with 2 failures")).to_be_visible()
    expect(page.get_by_label("Failures", exact=True)).not_to_be_focused()  # a stray Enter must not log the next one
    assert logged() == [[], [(168, 2, 0)], [], []]
