import io

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support import PASSWORD


def fill(page, fields):
    for label, text in fields.items():
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def correct_units(page, units, reason):
    page.goto("/lots/1/")
    page.get_by_role("link", name="Correct").first.click()
    fill(page, {"Units": units, "Reason": reason})
    expect(page.get_by_role("status")).to_contain_text("Corrected")


def approve(page):
    page.get_by_role("navigation", name="Main").get_by_role("link", name="Review").click()
    page.get_by_role("link", name="Approve all 1").click()
    page.locator("input[type=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("pproved")


def test_two_people_enter_correct_approve_issue_reopen_and_revise(new_page, account):
    technician, engineer = (new_page(account(name).username) for name in ("technician", "engineer"))
    technician.goto("/lots/new/")
    test = {"Device": "TMS320C40", "Lot": "1", "Temperature (°C)": "140", "Units": "192", "Hours": "1000"}
    fill(technician, {**test, "Failures": "3"})
    expect(technician.get_by_role("status")).to_contain_text("Saved")
    correct_units(technician, "129", "digits swapped")

    approve(engineer)
    technician.reload()
    expect(technician.get_by_role("link", name="Correct")).to_have_count(0)
    engineer.goto("/report/?device=TMS320C40&ea=0.5")
    engineer.get_by_role("link", name="Issue…").click()
    engineer.get_by_role("button", name="Issue this report").click()
    expect(engineer.get_by_role("heading", level=1)).to_contain_text("R-0001 rev. 1")
    first = engineer.url

    engineer.goto("/lots/1/reopen/")
    fill(engineer, {"Reason": "a second tray was found"})
    expect(engineer.get_by_role("status")).to_contain_text("complete again")
    correct_units(technician, "258", "two trays")
    approve(engineer)
    engineer.goto(first)
    expect(engineer.locator("#summary")).to_contain_text("851.6 FIT")
    for words in ("has changed since it was issued", "two trays", "425.8 FIT"):
        expect(engineer.locator("#since")).to_contain_text(words)

    engineer.get_by_role("link", name="Revise").click()
    fill(engineer, {"Reason": "the unit count was corrected"})
    expect(engineer.get_by_role("heading", level=1)).to_contain_text("R-0001 rev. 2")
    with engineer.expect_download() as download:
        engineer.get_by_role("link", name="PDF").click()
    text = PdfReader(io.BytesIO(download.value.path().read_bytes())).pages[0].extract_text()
    assert "425.8 FIT" in text and "This replaces R-0001 rev. 1" in text
