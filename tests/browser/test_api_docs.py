from playwright.sync_api import expect

from tests.support import point


def test_a_new_token_works_in_the_docs_and_no_request_leaves_the_site(new_page, live_server, add_lot):
    add_lot(point(168), lot_number="0412")
    page, outside, complaints = new_page("technician"), [], []

    def keep_inside(route):
        if route.request.url.startswith(f"{live_server.url}/"):
            return route.continue_()
        outside.append(route.request.url)
        return route.abort()

    page.route("**/*", keep_inside)
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.goto("/account/tokens/")
    page.get_by_label("Name", exact=True).fill("Tester 3")
    page.get_by_role("button", name="Make a token").click()
    secret = page.locator("#secret").inner_text()
    page.get_by_role("link", name="Read the API's docs").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".modal-ux .btn-done").click()
    page.get_by_text("List lots", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"lot": "0412"')
    assert (outside, complaints, page.locator("script:not([src])").count()) == ([], [], 0)
