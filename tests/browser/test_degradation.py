CHARTS = ["readings", "survival", "simulated_paths", "survival_by_model", "residuals"]


def test_the_mosfets_worst_bias_is_found_and_carried_into_p_fail(visitor):
    visitor.sign_in("staff")
    visitor.go("/campaigns/")
    visitor.follow("Four biases to 110 krad")
    visitor.follow("Degradation")
    visitor.page.get_by_text("Expert options").click()
    visitor.look("degradation-form")
    visitor.submit("Run", {"Process": "Gamma process", "Unit variation": "Yes"})
    visitor.sees("choose the Wiener process for those")
    visitor.page.get_by_text("Expert options").click()
    visitor.submit("Run", {"Process": "Automatic", "Unit variation": "Automatic"})
    visitor.sees("under BC1, the worst bias")
    assert visitor.charts() == CHARTS
    visitor.look("degradation-result")

    visitor.follow("Compute P_fail")
    visitor.submit(
        "Run", {"Mission or environment": "Polar orbit, 5 years", "Shielding [mm Al]": 7}
    )
    visitor.sees("with 90 % confidence")
    visitor.look("degradation-p-fail")
