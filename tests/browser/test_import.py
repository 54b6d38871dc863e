import threading

import pytest
from playwright.sync_api import expect

from lifetest.importing import services
from lifetest.importing.models import Import
from tests.importing.files import history, of_lot, stored

pytestmark = pytest.mark.django_db(transaction=True)

# "Our ref" is this lab's heading for a lot, and nothing says whether 1, 1, 1 is one failure or three.
MESSY = """Operating life, line 2;;;;;;
;;;;;;
Part No.;Our ref;Ta (°C);S.S.;168 h;500 h;1000 h
OPA1;{lot};125;77;1;1;1
Total;;;77;1;1;1
"""


def choose_file(page, text):
    page.goto("/import/")
    file = {"name": "life.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_role("button", name="Preview").click()


def test_a_messy_sheet_is_previewed_settled_imported_remembered_and_voided(new_page, account):
    account("engineer")
    page = new_page("engineer")
    store = page.get_by_role("button", name="Import", exact=True)
    choose_file(page, MESSY.format(lot="0412"))
    expect(page.get_by_label("Column D", exact=True)).to_have_value("units")
    expect(store).to_have_count(0)
    with page.expect_navigation():
        page.get_by_label("Column B", exact=True).select_option("lot")
    page.locator(".questions select[aria-invalid]").select_option("cumulative")
    expect(page.get_by_text("168 h: 1 · 500 h: 0 · 1,000 h: 0")).to_be_visible()
    assert stored() == []
    store.dblclick()
    expect(page.get_by_text("Imported life.csv")).to_be_visible()
    assert [(lot.lot_number, history(lot)) for lot in stored()] == [("0412", [(168, 1, 0), (500, 0, 0), (1000, 0, 0)])]

    choose_file(page, MESSY.format(lot="0413"))
    expect(page.get_by_text("remembered from life.csv")).to_be_visible()
    expect(page.get_by_label("Column B", exact=True)).to_have_value("lot")
    expect(store).to_be_visible()

    page.goto(Import.objects.get().get_absolute_url())
    page.get_by_role("link", name="Void this import").click()
    page.get_by_label("Reason").fill("Those were new failures")
    page.get_by_role("button", name="Void the import").click()
    expect(page.get_by_text("1 lot voided")).to_be_visible()
    assert [lot.status for lot in stored()] == ["void"]


def test_an_import_shows_its_progress_and_ends_on_its_page_without_javascript(new_page, account, monkeypatch):
    def slow(*arguments, **options):
        save_lots(*arguments, **options)
        assert go_on.wait(20)

    account("technician")
    save_lots, go_on = services.save_lots, threading.Event()
    monkeypatch.setattr(services, "save_lots", slow)
    page = new_page("technician", java_script_enabled=False)
    choose_file(page, of_lot("168,1"))
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("progressbar", name="Storing the lots")).to_be_visible()
    go_on.set()
    expect(page.get_by_text("Imported life.csv")).to_be_visible()
    assert [history(lot) for lot in stored()] == [[(168, 1, 0)]]


def test_more_cells_than_a_form_takes_can_be_pasted(new_page, account):
    account("technician")
    page = new_page("technician")
    page.goto("/import/")
    cells = of_lot(*(f"{hours},0,{'é' * 5000}" for hours in range(1, 301)), more="notes").replace(",", "\t")
    page.get_by_label("Or paste cells").evaluate("(box, cells) => { box.hidden = true; box.value = cells; }", cells)
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("Importing gives 1 new lot, 300 new readpoints")).to_be_visible(timeout=20_000)
