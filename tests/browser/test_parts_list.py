import pypdf

from tests.support import files
from tests.support.browser import DROP


def test_a_parts_list_becomes_a_signed_mission_report(visitor):
    visitor.sign_in("staff")
    visitor.new_campaign("SIM-LIST")
    visitor.submit("Preview", {DROP: files.gains()})
    visitor.submit("Import")
    visitor.follow("Set the limit")
    visitor.submit("Save", {"Fails at a relative change of [%]": -25})
    visitor.sees("The part is shown to hold to")
    visitor.go("/environments/new/")
    visitor.submit("Upload", {"Project": "Lab", "Name": "Cruise", "File": files.doses()})
    visitor.follow("New mission")
    visitor.submit("Save", {"Name": "Surveyor", "P_fail tolerated [%]": 5})
    mission = visitor.page.url
    visitor.look("empty-mission")

    rows = ["Reference,Part number,Lot,Qty,Shielding (mm),Guaranteed (krad)"]
    rows += [f"Q{n},SIM-LIST,A1,{n},{3 + n}," for n in range(1, 7)]
    rows += [f"U{n},SIM-IC-{n},,1,4,{50 * n}" for n in range(1, 4)]
    visitor.follow("Import a list")
    visitor.submit("Preview", {"File": "\n".join([*rows, "U9,SIM-IC-9,,1,4,15", ""]).encode()})
    visitor.submit("Import")
    visitor.submit("Evaluate the list")
    visitor.sees("The chance that any of the 25 parts fails")
    assert visitor.charts() == ["ranking"]
    visitor.submit("Submit 10 lines for review")
    visitor.look("board")
    visitor.follow("U9 SIM-IC-9")
    visitor.sees("of aluminium all round would bring the bound within the limit")
    visitor.look("line")

    visitor.sign_in("reviewer")
    password = {"Your password": visitor.site.passwords["reviewer"]}
    visitor.page.goto(mission)
    visitor.follow("Approve the accepted lines")
    visitor.look("sign-several")
    visitor.submit("Approve the ticked lines", password)
    visitor.sees("Approved 9 lines")
    visitor.follow("Waits for a reviewer")
    visitor.look("review")
    visitor.submit("Approve", {"Approve as": "Accepted"} | password)
    visitor.sees("is a waiver")
    visitor.submit("Approve", {"Comment": "A cold spare covers it."} | password)
    visitor.sees("A cold spare covers it.")
    visitor.look("waiver")

    visitor.page.goto(mission)
    with visitor.page.expect_download() as download:
        visitor.follow("PDF report")
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(download.value.path()).pages)
    assert (text.count("Approved by reviewer"), "DRAFT" in text) == (10, False)


def test_a_line_offers_only_the_lots_and_analyses_of_its_device(visitor):
    def offered():
        lots = visitor.page.locator("[name=flight_lot] option:not([hidden])").all_inner_texts()
        return {lot.split(",")[0] for lot in lots[1:]}, evidence.count()

    visitor.sign_in("staff")
    visitor.go("/missions/1/new-line/")
    visitor.page.get_by_text("Named analyses").click()
    evidence = visitor.page.locator("[name=evidence]:visible")
    lots, of_no_device = offered()
    assert not lots
    visitor.fill({"Device": "SIM-NPN-22"})
    lots, of_this_device = offered()
    assert (lots, of_this_device > of_no_device) == ({"SIM-NPN-22"}, True)
    for box in evidence.all():
        box.check()
    visitor.look("new-line")
    visitor.fill({"Device": "---------"})
    assert visitor.page.locator("[name=evidence]:checked").count() == of_no_device


def test_a_bill_of_materials_is_previewed_and_asks_for_its_shielding(visitor):
    visitor.sign_in("staff")
    visitor.go("/environments/new/")
    visitor.submit("Upload", {"Project": "Lab", "Name": "Transfer", "File": files.doses()})
    visitor.follow("New mission")
    visitor.submit("Save", {"Name": "Lander", "P_fail tolerated [%]": 5})
    visitor.follow("Import a list")
    rows = ["Reference,Value,Footprint,Qty,DNP,MPN", '"C1,C2",100n,C_0603,2,,']
    rows += ["U1-U3,Op amp,SOIC-8,3,,SIM-BOM-1", "U4,ADC,QFN,1,DNP,SIM-BOM-2", ""]
    visitor.submit("Preview", {"File": "\n".join(rows).encode()})
    visitor.sees("The shielding is still needed")
    visitor.submit("Update the preview", {"Shielding where the file states none [mm Al]": 3})
    visitor.sees("2 new lines")
    visitor.look("parts-preview")
    visitor.submit("Import")
    visitor.sees("U1-U3 SIM-BOM-1")
