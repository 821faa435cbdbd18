import pytest

_LISTS = "devices campaigns environments missions analyses categorizations projects users history"


def test_the_lists_and_the_account_pages_open(visitor):
    visitor.go("/")
    visitor.look("sign-in")
    visitor.sign_in("admin")
    for path in [*_LISTS.split(), "account", "analyses/new", "projects/2", "lots/1"]:
        assert visitor.page.goto(f"{visitor.site.url}/{path}/").ok
        visitor.look(path.replace("/", "-"))


_TABLES = {
    "devices": "devices_device",
    "campaigns": "devices_campaign",
    "environments": "missions_environment",
    "missions": "missions_mission",
    "analyses": "analyses_analysis",
    "categorizations": "reviews_categorization",
}


@pytest.mark.parametrize("records", _TABLES)
def test_every_record_of_the_demo_is_drawn_and_marked_as_simulated(visitor, records):
    visitor.sign_in("reviewer")
    visitor.go(f"/{records}/")
    visitor.submit("Search", {"Project": "Demo"})
    assert visitor.page.locator("tbody tr").count() > 1
    for pk in range(1, visitor.site.last_ids[_TABLES[records]] + 1):
        visitor.go(f"/{records}/{pk}/")
        visitor.sees("Simulated data.")
        is_planned = visitor.page.get_by_role("heading", name="Planned for").count()
        if records in ("campaigns", "environments", "analyses") and not is_planned:
            assert visitor.charts(), pk
        visitor.look(f"{records}-{pk}")


def test_the_api_can_be_browsed_and_tried(visitor):
    visitor.sign_in("viewer")
    visitor.follow("API")
    visitor.page.get_by_placeholder("Filter by tag").fill("devices")
    visitor.page.locator("#operations-devices-devices_list button").first.click()
    visitor.page.get_by_role("button", name="Try it out").click()
    visitor.page.get_by_role("button", name="Execute").click()
    visitor.sees("SIM-NPN-22")
    visitor.page.get_by_placeholder("Filter by tag").fill("analyses")
    visitor.page.locator("#operations-analyses-analyses_create button").first.click()
    visitor.sees('"kind": "assessment"')
    visitor.look("api")
