from playwright.sync_api import expect

from tests.support import orbit
from tests.support.browser import DROP


def test_an_environment_is_previewed_and_asked_about_before_it_is_saved(visitor):
    visitor.sign_in("staff")
    visitor.go("/environments/new/")
    one_event = orbit.spenvis_solar().replace(b"'ESP'", b"'ESP worst event fluence'")
    visitor.fill({"Project": "Lab", "Name": "Behind tantalum", "File": one_event})
    visitor.sees("the fluence of one solar event")
    expect(visitor.page.get_by_role("button", name="Upload")).to_be_disabled()

    rows = ["Simulated doses für Tantal", "Orbit,Tantalum (mm),Dose (krad)"]
    rows += ["LEO,1,9", "LEO,2,3", "GEO,1,90", "GEO,2,30", "GEO,4,12", ""]
    visitor.fill({"File": "\n".join(rows).encode("cp1252")})
    visitor.sees("2 questions about this file")
    visitor.sees("Ionizing dose, 2 rows")
    visitor.fill({"GEO": True})
    visitor.sees("Ionizing dose, 3 rows")
    visitor.fill({"Encoding": "Cyrillic (cp1251)"})
    visitor.sees("fьr")
    assert len(visitor.charts()) == 1
    visitor.look("environment-preview")
    visitor.submit("Upload")
    visitor.sees("Behind tantalum")
    visitor.sees('is not "GEO"')


def test_a_table_of_lives_is_asked_about_and_fitted_as_one_sample(visitor):
    # The example of the NIST/SEMATECH e-Handbook, section 8.4.1.3.
    failed = [f"{h / 1000},1,1" for h in (54, 187, 216, 240, 244, 335, 361, 373, 375, 386)]
    content = "\n".join(["Thousands of hours,cens,Count", *failed, "0.5,0,10", ""]).encode()
    visitor.sign_in("staff")
    visitor.new_campaign("SAMPLE-1")
    visitor.submit("Preview", {DROP: content})
    visitor.sees("Which marks the survivors?")
    visitor.look("lives-preview")
    visitor.submit("Import")
    visitor.follow("Failure dose")
    visitor.page.get_by_text("Expert options").click()
    visitor.submit("Run", {"Distribution": "Weibull"})
    visitor.sees("Half of the parts fail by 490 h")
    visitor.sees("10 of 20")
    assert visitor.charts() == ["survival", "probability_plot"]
    visitor.look("lives-one-sample")
