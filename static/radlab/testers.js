// A click on a plot of sweeps sets the value at which its rule takes the reading.

function listen(chart) {
  const field = chart.closest(".rule").querySelector("[data-set-by-click]");
  chart.querySelector(".plot").on("plotly_click", ({ points: [point] }) => {
    field.value = Number(point.customdata.toPrecision(4));
    sessionStorage.setItem("changed", field.id);
    field.form.requestSubmit();
  });
}

for (const chart of document.querySelectorAll(".rule figure.chart")) {
  new MutationObserver(() => listen(chart)).observe(chart, { attributeFilter: ["data-drawn"] });
  if ("drawn" in chart.dataset) listen(chart);
}
