from tests.support import files
from tests.support import heavy_ions as ions
from tests.support.browser import DROP

LET = "LET (MeV cm2/mg)"
RUNS = {
    "SIM-SEE-RAM": ions.runs().replace(b"Events", b"SEL"),
    "SIM-SEE-FET": f"{LET},Fluence,VDS (V),Result\n62,1e6,100,pass\n62,1e4,125,SEB\n".encode(),
    "SIM-SEE-OPA": ions.runs().replace(b"Events", b"SET"),
}
LIST = """Reference,Part number,Family,Shielding (mm),Guaranteed (krad),Applied voltage (V)
U1,SIM-SEE-RAM,CMOS IC,4,100,
Q1,SIM-SEE-FET,Power MOSFET,4,100,90
U2,SIM-SEE-OPA,Bipolar IC,4,100,
"""


def test_a_memory_a_mosfet_and_an_op_amp_get_three_categories(visitor):
    def line(reference):
        return visitor.page.locator(".board tbody tr", has_text=reference).inner_text()

    visitor.sign_in("staff")
    for part_number, runs in RUNS.items():
        visitor.new_campaign(part_number)
        visitor.submit("Preview", {DROP: runs})
        visitor.submit("Import")
    for name, file in (("SEE ions", ions.spectrum()), ("SEE dose", files.doses())):
        visitor.go("/environments/new/")
        visitor.submit("Upload", {"Project": "Lab", "Name": name, "File": file})
    visitor.follow("New mission")
    mission = {"Name": "Three parts", "P_fail tolerated [%]": 0.5, "Duration [years]": 2}
    visitor.submit("Save", mission | {"LET spectrum": "SEE ions"})
    board = visitor.page.url
    visitor.follow("Import a list")
    visitor.submit("Preview", {"File": LIST.encode()})
    visitor.submit("Import")
    visitor.submit("Evaluate the list")
    visitor.sees("That leaves out the destructive events of Q1 SIM-SEE-FET")
    assert visitor.charts() == ["reliability", "ranking"]
    assert all(words in line("U1") for words in ("not acceptable", "SEL P_fail ≤", "LET 5 to 10"))
    assert all(words in line("Q1") for words in ("more evidence needed", "survived 100 V"))
    assert all(words in line("U2") for words in ("accepted", "SET ≤"))
    visitor.look("three-categories")

    visitor.follow("Q1 SIM-SEE-FET")
    visitor.sees("the applied 90 V is above 75 % of that")
    visitor.sees("Apply at most 75 V")
    visitor.look("derating")
    visitor.follow("Edit")
    visitor.page.get_by_text("Single events", exact=True).click()
    visitor.fill({"Applied voltage [V]": 75})
    visitor.look("line-single-events")
    visitor.submit("Save")
    visitor.sees("the applied 75 V is within 75 % of that")

    visitor.page.set_viewport_size({"width": 375, "height": 800})
    visitor.page.goto(board)
    visitor.look("board-on-a-phone")
    card = "document.querySelector('.board').parentElement"
    assert visitor.page.evaluate(f"{card}.scrollWidth <= {card}.clientWidth")
