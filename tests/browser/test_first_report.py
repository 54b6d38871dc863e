from playwright.sync_api import expect

from lifetest.accounts.services import setup_token
from lifetest.records.entries import FailureEntry
from tests.support import PASSWORD, point


def test_an_empty_database_leads_through_set_up_and_the_form_to_the_table(new_page):
    """Texas Instruments' TMS320C40 test. TI prints 849 FIT, using 273 for 273.15."""
    page = new_page()
    page.goto(f"/setup/{setup_token()}/")
    for label, text in {
        "Lab name": "Test lab",
        "Username": "head",
        "Password": PASSWORD,
        "Password again": PASSWORD,
    }.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Create the lab").click()

    page.get_by_role("link", name="Log a finished test").first.click()
    entry = {"Device": "TMS320C40", "Lot": "1", "Temperature (°C)": "140 °C", "Units": "129", "Hours": "1,000"}
    for label, text in {**entry, "Failures": "3"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Device report").click()
    page.get_by_label("Ea (eV)").fill("0.5")
    page.keyboard.press("Enter")

    expect(page.locator("#summary")).to_contain_text("851.6 FIT")
    expect(page.locator("#derating tr.marked td").first).to_have_text("55")
    expect(page.locator("#derating tr.marked")).to_contain_text("851.6")
    assert "ea=0.5" in page.url
    page.wait_for_load_state("load")
    assert page.locator("#derating img").evaluate("image => image.naturalWidth") > 0


def test_every_labelled_option_has_a_box_and_devices_and_mechanisms_can_be_typed(new_page, account, add_lot):
    for device in "ABC":
        add_lot(point(1000, [FailureEntry(mechanism="oxide")]), device=device)
    page = new_page(account("viewer").username)
    page.goto("/report/?device=A")
    page.get_by_text("Scope and more assumptions").click()
    for field in page.locator("form.options .field").all():
        expect(field.locator("input, select").first).to_be_visible()

    page.get_by_label("Device", exact=True).last.fill("B")
    page.get_by_label("By mechanism").check()
    page.get_by_label("A mechanism's Ea").fill("oxide=0.35")
    page.keyboard.press("Enter")

    expect(page.get_by_role("heading", level=1)).to_contain_text("A, B")
    expect(page.locator("#mechanisms")).to_contain_text("0.35")
