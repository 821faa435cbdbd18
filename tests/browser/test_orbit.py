from tests.support import files, orbit
from tests.support.orbit import needs_models


@needs_models
def test_an_orbit_becomes_a_p_fail(visitor):
    visitor.sign_in("staff")
    visitor.follow("Environments")
    visitor.follow("From an orbit")
    visitor.fill({"Orbit": "Transfer to geostationary, at 7°", "Duration [years]": 0.1})
    assert visitor.page.get_by_label("Apogee [km]").input_value() == "35786"
    visitor.page.get_by_role("button", name="Add a segment").click()
    second = visitor.page.get_by_role("group", name="Segment 2")
    second.get_by_label("Orbit").select_option(label="Geostationary")
    second.get_by_label("Duration [years]").fill("5")
    visitor.submit("Run", {"Perigee [km]": -50, "Save as": "Relay"})
    visitor.sees("Segment 1: a perigee of −50 km lies inside the Earth")
    visitor.look("orbit-form")
    visitor.submit("Run", {"Perigee [km]": 300, "NIEL table, for displacement dose": orbit.niel()})
    visitor.sees("Design estimate: a median of")
    visitor.sees("Geostationary over 180° W")
    visitor.sees("Electrons are not counted")
    assert visitor.charts() == [
        "tid_depth",
        "ddd_depth",
        "mission_dose",
        "spectra",
        "let_spectrum",
        "proton_spectrum",
    ]
    visitor.look("orbit-result")
    visitor.follow("Relay")
    visitor.look("orbit-environment")

    visitor.go("/analyses/new/failure_dose/")
    visitor.page.locator("[name=values]").fill("148 171 186 204 231")
    visitor.submit("Run")
    visitor.follow("Compute P_fail")
    visitor.submit("Run", {"Mission or environment": "Relay", "Shielding [mm Al]": 6})
    visitor.sees("with 90 % confidence")
    visitor.sees("design estimate from AP8 MIN, AE8 MAX and ESP")
    visitor.look("orbit-p-fail")


@needs_models
def test_uploaded_spectra_become_doses_under_an_imported_curve(visitor):
    visitor.sign_in("staff")
    for name, content in (("Curve", files.doses()), ("Belts", orbit.spenvis_trapped())):
        visitor.follow("Environments")
        visitor.follow("New environment")
        visitor.submit("Upload", {"Project": "Lab", "Name": name, "File": content})
    visitor.look("orbit-spectra")
    visitor.follow("Compute doses")
    visitor.fill({"Lay an imported curve over the result": "Curve"})
    assert visitor.page.get_by_label("Apogee [km]").is_disabled()
    visitor.look("orbit-form-spectra")
    visitor.submit("Run")
    visitor.sees("There is no spectrum of solar protons")
    visitor.sees("Imported, percentile 50")
    visitor.look("orbit-overlay")
