from pathlib import Path

from tests.support import reports


def downloaded(visitor):
    with visitor.page.expect_download() as download:
        visitor.follow("Download the PDF")
    return reports.pages(Path(download.value.path()).read_bytes())


def test_the_demo_has_a_signed_report(visitor):
    visitor.sign_in("viewer")
    visitor.follow("Test reports")
    visitor.follow("SIM-OPA-12, lot 2612C, Co-60, lot 2612C")
    first = downloaded(visitor)[0]
    assert "Meets the required 30 krad(Si)" in first
    assert ("SIMULATED DATA" in first, "DRAFT" in first) == (True, False)


def test_a_campaign_gets_its_log_and_a_report_that_two_people_sign(visitor):
    visitor.sign_in("admin")
    visitor.go("/projects/")
    visitor.follow("Demo")
    visitor.follow("Letterhead")
    visitor.submit("Save", {"Name of the lab": "Simulated Cobalt Lab", "Logo": reports.logo()})
    assert visitor.page.get_by_alt_text("The present logo").evaluate("i => i.naturalWidth") == 90
    visitor.look("report-letterhead")

    visitor.sign_in("staff")
    visitor.go("/campaigns/?q=2547B")
    visitor.follow("Co-60, lot 2547B")
    visitor.follow("Log of the steps")
    first_step = {
        "Date begun": "2026-04-06",
        "Dose rate [rad(Si)/s]": 0.01,
        "Until measured [h]": 80,
    }
    visitor.submit("Save the log", {f"{label}, row 1": v for label, v in first_step.items()})
    visitor.sees("80 h, is above the 72 h that is set")
    visitor.look("report-log")

    visitor.page.locator(".crumbs a").last.click()
    visitor.follow("Make a test report")
    visitor.look("report-form")
    visitor.submit("Make the report", {"Required ionizing dose [krad(Si)]": 100})
    visitor.sees("Does not meet the required 100 krad(Si)")
    visitor.look("report-draft")
    visitor.submit("Sign as its author", {"Your password": visitor.site.passwords["staff"]})
    visitor.sees("You are the author of this report")

    visitor.sign_in("reviewer")
    visitor.sees("Test reports waiting for your review")
    visitor.look("report-waiting")
    visitor.follow("SIM-OPA-12, lot 2547B, Co-60, lot 2547B")
    visitor.submit("Approve the report", {"Your password": visitor.site.passwords["reviewer"]})
    visitor.look("report-approved")
    pages = downloaded(visitor)
    assert all(said in pages[0] for said in ("Simulated Cobalt Lab", "Does not meet", "approved"))
    assert "DRAFT" not in pages[0]
    assert "80 h, is above the 72 h" in " ".join(pages)
    visitor.page.locator(".crumbs a").last.click()
    visitor.look("report-campaign")
