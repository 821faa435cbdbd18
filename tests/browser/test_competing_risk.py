def choose(visitor, row, words, name):
    select = visitor.page.get_by_label(f"Mode {row}", exact=True)
    select.select_option(select.locator("option", has_text=words).first.get_attribute("value"))
    visitor.fill({f"Name of mode {row}": name})


def test_finished_analyses_become_the_modes_of_a_drive(visitor):
    visitor.sign_in("staff")
    visitor.go("/analyses/new/")
    with visitor.page.expect_navigation():
        visitor.fill({"In the project": "Demo"})
    visitor.page.get_by_role("link", name="Competing risks").click()
    assert not visitor.page.get_by_label("Mode 2", exact=True).is_visible()
    choose(visitor, 1, "SIM-SSD-128 (Controller latch-up)", "Latch-up")
    choose(visitor, 2, "Flash wear", "Flash wear")
    choose(visitor, 3, "Failure dose of SIM-SSD-128", "Total dose")
    visitor.submit("Run", {"Age": 100_000, "The unit's change at that age": 0.5})
    visitor.sees("The modes lie on different axes")

    visitor.follow("Edit and rerun")
    flight = {"Environment": "Polar orbit, 5 years", "Shielding [mm Al]": 10}
    visitor.fill(flight)
    visitor.look("competing-form")
    visitor.submit("Run")
    visitor.sees("Is required")
    visitor.submit("Run", {"Years of the mission": 5})
    visitor.sees("The unit read at 11.4 years has")
    sweeps = ["sweep_let", "sweep_temperature", "sweep_limit"]
    assert visitor.charts() == ["survival", "incidence", "remaining_life", *sweeps]
    visitor.look("competing-drive")


def test_labelled_failures_are_fitted_from_their_campaign(visitor):
    visitor.sign_in("staff")
    visitor.go("/campaigns/")
    visitor.follow("Endurance to 30,000 h")
    visitor.follow("Competing risks")
    visitor.submit("Run", {"Distribution": "Lognormal"})
    visitor.sees("Bearing causes")
    assert visitor.charts() == ["survival", "incidence", "remaining_life"]
    visitor.look("competing-fan")
