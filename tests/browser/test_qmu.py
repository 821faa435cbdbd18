from playwright.sync_api import expect


def fill_row(visitor, editor, values, add=None):
    """Fill the last row of an editor, after pressing the button that adds one."""
    if add:
        visitor.page.get_by_role("button", name=add).click()
    row = visitor.page.get_by_role("group", name=editor).get_by_role("listitem").last
    for label, value in values.items():
        field = row.get_by_label(label, exact=True)
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def test_a_small_system_is_built_corrected_and_certified(visitor):
    visitor.sign_in("staff")
    visitor.go("/analyses/new/")
    visitor.page.get_by_role("link", name="System margins (QMU)").click()
    visitor.look("qmu-empty")
    fill_row(visitor, "Inputs", {"Name": "shield", "from": "1", "to": "2"})
    fill_row(visitor, "Inputs", {"Name": "spare"}, "Add an input")
    visitor.page.get_by_role("button", name="Remove this row").nth(1).click()
    coverage = {"Name": "coverage", "Kind": "Values", "one of": "0.95, 0.97, 0.99, 1"}
    fill_row(visitor, "Inputs", coverage, "Add an input")
    sag = {"Name": "sag", "Formula": "0.4 * (sheild - 1.5)"}
    fill_row(visitor, "Quantities", sag, "Add a quantity")
    bus = {"Name": "Bus", "Formula": "28.5 + sag + 4 * (coverage - 0.98)", "Unit": "V"}
    fill_row(visitor, "Outputs", bus | {"Lower limit": "27.5", "Upper limit": "29.5"})
    cracked = {"Name": "Cracked glass", "Overrides": "coverage = 0.7 to 0.8"}
    fill_row(visitor, "Failure scenarios", cracked, "Add a scenario")
    tests = b"shield,coverage,Bus (mV)\n1.5,1,28655\n1,0.95,28105\n" + b"2,1,28780\n" * 5
    visitor.submit("Run", {"Test or telemetry data": tests, "Input to design": "shield"})

    visitor.sees('"sheild" is not a known name. The closest is "shield".')
    expect(visitor.page.locator("mark")).to_have_text("sheild")
    visitor.sees("file.csv: 7 rows of shield, coverage and Bus")
    visitor.look("qmu-mistake")
    visitor.page.keyboard.type("shield")
    visitor.submit("Run")

    # By hand: the residuals span 0.15 V about 0, so CF = (0.99 − 0.0694)/(0.4472 + 0.15) below
    # and (1.01 − 0.0694)/0.5972 above, and Σ exp(−2·CF²) = 0.0156.
    visitor.sees("Certified for normal operation: the failure probability is at most 1.6 %")
    visitor.sees("The model error of Bus is only estimated")
    visitor.sees('An output reaches its limits in "Cracked glass"')
    assert visitor.charts() == ["channel_1", "scenarios", "diameter", "discriminant", "model_error"]
    visitor.look("qmu-result")

    visitor.sees("sag = 0.4 * (shield - 1.5)")

    visitor.follow("Edit and rerun")
    visitor.submit("Run", {"Failure tolerance [%]": 1.2})
    # The same sum is 0.01202 with the α of 17 tests, and 0.01186 with that of 18.
    visitor.sees("Not certified")
    visitor.sees("It would take 18 tests.")


def test_a_simulators_samples_give_factors_and_no_verdict(visitor):
    visitor.sign_in("staff")
    visitor.go("/analyses/new/qmu/")
    fill_row(visitor, "Outputs", {"Name": "v_out", "Unit": "V", "Lower limit": "4.5"})
    runs = "".join(f"{n}\t{4900 + n}m\n" for n in range(201))
    visitor.submit("Run", {"Samples from a simulator": f"step\tv(out)\n{runs}".encode()})
    # The margin is even from 0.4 to 0.6 V, so CF1 = CF2 = 0.5/(0.5 − 0.41).
    visitor.sees("Samples cannot certify this system. Its figure of merit is 5.56.")
    assert visitor.charts() == ["channel_1"]
    visitor.look("qmu-samples")


def test_the_demo_system_is_drawn_and_opens_in_the_editor(visitor):
    visitor.sign_in("staff")
    visitor.go("/analyses/?kind=qmu")
    visitor.follow("Satellite power system")
    visitor.sees("Certified for normal operation")
    assert {"channel_6", "years", "scenarios", "discriminant"} <= set(visitor.charts())
    visitor.look("qmu-demo")
    visitor.follow("Send to review")
    visitor.sees("accepted")
    visitor.look("qmu-review")
    visitor.page.go_back()
    visitor.follow("Edit and rerun")
    scenarios = visitor.page.get_by_role("group", name="Failure scenarios")
    expect(scenarios.get_by_role("listitem")).to_have_count(11)
    visitor.look("qmu-demo-editor")
