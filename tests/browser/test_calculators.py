from playwright.sync_api import expect

from tests.support import point


def test_a_report_leads_into_the_planner_which_counts_its_hours(new_page, account, add_lot):
    """5 FIT takes 183,258,146 h at 55 °C. At a factor of 77.645, that is 2,361 units × 1000 h, less the 231 logged."""
    add_lot(point(1000), units=231)
    page = new_page(account("viewer").username)
    page.goto("/report/?device=OPA1")
    page.get_by_role("link", name="Plan more testing").click()

    page.get_by_label("Target FIT", exact=True).fill("5")

    expect(page.locator("#result")).to_contain_text("2,130 units × 1,000 h")
    expect(page.locator("#result")).to_contain_text("51.09 FIT")
    assert "target_fit=5&" in page.url
    page.get_by_label("Confidence (%)").fill("0.6")
    expect(page.locator("#inputs .errorlist")).to_contain_text("write 60 for 60%")
    expect(page.locator("#result")).to_have_count(0)


def test_fit_and_mttf_follow_each_other_as_they_are_typed(new_page, account):
    page = new_page(account("viewer").username)
    page.goto("/calculators/survival/")
    fit, mttf = page.get_by_label("FIT", exact=True), page.get_by_label("or MTTF (h)")

    fit.fill("2000")
    expect(mttf).to_have_value("500000")
    mttf.fill("10 y")
    expect(fit).to_have_value("11415.53")

    page.reload()
    expect(mttf).to_have_value("10 y")
    expect(fit).to_have_value("11415.53")


def test_a_system_grows_a_row_for_each_of_the_labs_devices(new_page, account, add_lot):
    add_lot(point(1000))
    page = new_page(account("viewer").username)
    page.goto("/calculators/system/")

    page.get_by_label("Device", exact=True).fill("OPA1")
    page.get_by_label("Device", exact=True).nth(1).fill("opa1")
    page.get_by_label("Ambient (°C)").nth(1).fill("85")

    for words in ("OPA1 at 55 °C", "OPA1 at 85 °C"):
        expect(page.locator("#result")).to_contain_text(words)
