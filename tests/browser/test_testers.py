from tests.support import testers
from tests.support.browser import DROP

START_OF_PATH = """path => {
    const { x, y } = path.getPointAtLength(0).matrixTransform(path.getScreenCTM());
    return [x, y];
}"""


def dropped(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_a_rule_is_set_on_the_plot_and_steps_in_the_grid(visitor):
    visitor.sign_in("staff")
    visitor.new_campaign("SIM-SWEEPS")
    archive = dropped("sweeps.zip", testers.zipped(testers.gummel_files()))
    visitor.submit("Preview", {DROP: [archive]})
    visitor.sees("Give the dose of 3 steps")
    visitor.choose("Take", "IC")
    visitor.choose("Divided by", "IB")
    visitor.choose("Where", "IC")
    visitor.look("sweeps-unset")
    plot = visitor.page.locator(".rule .trace path").first
    plot.scroll_into_view_if_needed()
    x, y = plot.evaluate(START_OF_PATH)
    with visitor.page.expect_navigation():
        visitor.page.mouse.click(x + 2, y, delay=100)
    # The first point of every sweep: 1e-14 A · exp(0.3 V / 25.85 mV).
    assert visitor.page.get_by_label("Equals").input_value() == "1.097e-9"

    doses = {"Dose of step0": "Pre", "Dose of step1": "10 krad", "Dose of step2": "300 Gy"}
    rule = {"Equals": "1 µA", "Name of the parameter": "hFE"}
    visitor.submit("Update the preview", doses | rule | {"Bias of part 3": "control"})
    visitor.sees("9 readings of 3 parts at 3 steps")
    visitor.look("sweeps")
    visitor.submit("Import", {"Save the rules as": "Gain at 1 µA"})
    visitor.sees("Imported 9 readings")
    visitor.sees("142")

    later = [dropped(f"SN{n}_50krad.csv", testers.gummel(110 + n)) for n in (1, 2)]
    visitor.submit("Preview", {DROP: later})
    visitor.sees("Read with the saved mapping “Gain at 1 µA”")
    visitor.submit("Import")
    visitor.sees("Imported 2 readings from 2 files.zip")
