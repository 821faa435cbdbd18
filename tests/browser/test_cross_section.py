from tests.support import heavy_ions as ions
from tests.support.browser import DROP


def new_campaign(visitor, part_number, runs):
    visitor.go("/")
    visitor.follow("New device")
    visitor.submit("Save", {"Project": "Lab", "Part number": part_number})
    visitor.follow("New lot")
    visitor.submit("Save", {"Lot code": "A1"})
    visitor.follow("New campaign")
    visitor.submit("Save", {"Name": "Heavy ions"})
    visitor.submit("Preview", {DROP: runs})
    visitor.look("runs-preview")
    visitor.submit("Import")
    assert visitor.charts() == ["runs"]


def test_runs_and_a_spectrum_become_a_rate_in_orbit(visitor):
    visitor.sign_in("staff")
    visitor.follow("Environments")
    visitor.follow("New environment")
    visitor.submit("Upload", {"Project": "Lab", "Name": "Cosmic rays", "File": ions.spectrum()})
    assert visitor.charts() == ["let_spectrum"]
    visitor.look("let-spectrum")

    new_campaign(visitor, "SIM-CONTROLLER", ions.cross_sections())
    visitor.look("runs")
    visitor.follow("Cross section")
    visitor.look("cross-section-form")
    visitor.submit("Run", {"LET spectrum": "Cosmic rays"})
    visitor.sees("State the die area")
    visitor.follow("Edit and rerun")
    visitor.submit("Run", {"Die area [cm²]": 0.5, "Sensitive depth [µm]": 2})
    visitor.sees("events a day in orbit, at most")
    visitor.sees("−9.274")  # Li's table 2, computed independently.
    assert visitor.charts() == ["cross_section", "let_spectrum", "survival", "reliability_by_let"]
    visitor.look("cross-section-power")


def test_a_published_curve_is_typed_in(visitor):
    visitor.sign_in("staff")
    visitor.go("/analyses/new/cross_section/")
    curve = {"Onset [MeV·cm²/mg]": 8, "Width [MeV·cm²/mg]": 20, "Power": 1.5}
    visitor.submit("Run", curve)
    visitor.sees("Is required")
    visitor.look("cross-section-typed-form")
    visitor.submit("Run", {"Saturation [cm²]": 1e-4})
    visitor.sees("saturates at 1e−4 cm²")
    assert visitor.charts() == ["cross_section", "reliability_by_let"]
    visitor.look("cross-section-typed")


def test_the_demo_has_a_fit_and_a_bound(visitor):
    visitor.sign_in("viewer")
    for part, answer in (("SIM-SRAM-16", "events a day in orbit"), ("SIM-ADC-12", "No run had")):
        visitor.go(f"/analyses/?q={part}")
        visitor.page.get_by_role("link", name=f"Cross section of {part}").click()
        visitor.sees(answer)
        visitor.look(f"cross-section-{part}")
