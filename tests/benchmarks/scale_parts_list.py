"""A parts list from its file to its board. No two lines share an analysis."""

from tests.benchmarks import site
from tests.benchmarks.measure import seconds, table


def measured(count):
    lab = site.new_lab()
    from analyses.reviews import parts_file
    from tests.support.lab import signed_in

    lab.limit(lab.campaign, "hFE", below=150)
    line = lab.device.part_number
    rows = [f"Q{n},{line},{2 + 10 * n / count:.3f}" for n in range(count)]
    content = "\n".join(["Reference,Part,Shielding (mm)", *rows, ""]).encode()
    lab.p_fail_behind(4)

    def whole():
        parts_file.import_list(lab.staff, lab.mission, "parts.csv", content)
        assert lab.evaluate() == count

    return seconds(whole, repeats=1), *site.page(signed_in(lab.staff), "/missions/1/")


def main():
    (few, *short), (many, *long) = (site.in_new_process(measured, n) for n in (50, 500))
    table(
        ["", "50 lines", "500 lines", "Ratio"],
        [
            ["Import and evaluate", f"{few:.1f} s", f"{many:.1f} s", f"{many / few:.1f}×"],
            ["The board", f"{short[0]:.2f} s", f"{long[0]:.2f} s", f"{long[0] / short[0]:.1f}×"],
            ["Its queries", short[1], long[1], ""],
        ],
    )
