from radlab.wording import probability
from tests.support import files
from tests.support.browser import DROP


def test_a_file_becomes_an_approved_p_fail(visitor):
    visitor.sign_in("staff")
    visitor.follow("New device")
    visitor.submit("Save", {"Project": "Lab", "Part number": "SIM-1", "Manufacturer": "Simulated"})
    visitor.follow("New bias condition")
    visitor.submit("Save", {"Name": "Biased", "Terminal voltages": "VCE = 30 V; VBE = 500 mV"})
    visitor.sees("VCE = 30 V; VBE = 0.5 V")
    visitor.follow("New lot")
    visitor.submit("Save", {"Lot code": "A1"})
    visitor.follow("New campaign")
    visitor.look("new-campaign")
    visitor.submit("Save", {"Name": "Co-60"})
    visitor.look("empty-campaign")

    visitor.submit("Preview", {DROP: files.gains().replace(b",175", b",l75")})
    visitor.sees('column "hFE": "l75" is not a number')
    visitor.look("refused-upload")
    visitor.submit("Discard the file")
    visitor.submit("Preview", {DROP: files.gains()})
    visitor.submit("Import")
    visitor.sees("Imported 36 readings")
    visitor.follow("Set the limit")
    visitor.submit("Save", {"Fails at a relative change of [%]": -25})
    visitor.sees("The part is shown to hold to")
    assert visitor.charts() == ["readings"]
    for drawn in ("Biased", "Controls", "limit −25 %"):
        visitor.sees(drawn)
    campaign = visitor.page.url

    visitor.follow("Environments")
    visitor.follow("New environment")
    visitor.submit("Upload", {"Project": "Lab", "Name": "Orbit", "File": files.doses()})
    assert visitor.charts() == ["dose_depth", "mission_dose"]
    visitor.follow("New mission")
    visitor.submit("Save", {"Name": "Explorer", "P_fail tolerated [%]": 5})

    visitor.page.goto(campaign)
    visitor.follow("Failure dose")
    visitor.look("failure-dose-form")
    visitor.submit("Run")
    visitor.sees("Half of the parts fail by 63.1 krad(Si)")  # The geometric mean of the five.
    assert visitor.charts() == ["survival", "probability_plot"]
    visitor.follow("Compute P_fail")
    visitor.look("p-fail-form")
    visitor.submit("Run", {"Mission or environment": "Explorer", "Shielding [mm Al]": 20})
    visitor.sees("A shielding of 20 mm lies outside the environment's table")
    visitor.look("failed-analysis")
    visitor.follow("Edit and rerun")
    visitor.submit("Run", {"Shielding [mm Al]": 4})
    visitor.sees(f"P_fail {probability(files.expected_p_fail(4))}, at most")
    assert visitor.charts() == ["overlap", "shielding"]
    # 40/63.1 × exp(1.645 × the joint deviation of 0.515) is 1.481, which is shown rounded up.
    visitor.sees("for the upper bound; 1.49 mm for the estimate")

    visitor.follow("Categorize")
    visitor.fill({"Flight lot": "SIM-1, lot A1"})
    visitor.sees("the data is from the flight lot")
    visitor.look("categorize")
    visitor.submit("Submit for review")
    visitor.sees("another reviewer must decide it")

    visitor.sign_in("reviewer")
    visitor.look("home-reviewer")
    visitor.follow("SIM-1 on Explorer")
    password = {"Your password": visitor.site.passwords["reviewer"]}
    visitor.submit("Approve", {"Your password": "a guess"})
    visitor.sees("Nothing was signed")
    visitor.submit("Reject", password)
    visitor.sees("Say why in the comment")
    visitor.submit("Approve", {"Comment": "Ample margin."} | password)
    visitor.sees("approved by reviewer")
    assert visitor.charts() == ["overlap", "shielding", "parameter", "overlap", "shielding"]


def test_a_chart_is_saved_and_never_offered_to_a_cloud(visitor):
    visitor.sign_in("viewer")
    visitor.go("/campaigns/1/")
    visitor.charts()
    toolbar = visitor.page.locator(".modebar-btn").evaluate_all(
        "all => all.map(b => b.dataset.title)"
    )
    assert toolbar == ["Zoom", "Pan", "Zoom in", "Zoom out", "Reset axes"]
    for button, start in (("PNG", b"\x89PNG"), ("CSV", '\ufeff"Series","Ionizing dose'.encode())):
        with visitor.page.expect_download() as download:
            visitor.page.get_by_role("button", name=button).click()
        assert download.value.path().read_bytes().startswith(start)
