// Draws each figure.chart from the JSON inside it, and saves it as PNG or CSV.

const CONFIG = {
  responsive: true,
  displaylogo: false,
  // Without this, the toolbar offers to upload the chart to Plotly's cloud.
  showSendToCloud: false,
  modeBarButtonsToRemove: ["toImage", "select2d", "lasso2d", "autoScale2d"],
};

let loading;

// plotly.js is large, so only a page with a chart loads it.
function loadPlotly(source) {
  loading ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: source });
    script.addEventListener("load", resolve);
    script.addEventListener("error", reject);
    document.head.append(script);
  });
  return loading;
}

function plainText(markup) {
  const entities = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#123;": "{" };
  return String(markup ?? "").replace(/&(?:lt|gt|amp|#123);/g, (entity) => entities[entity]);
}

function cell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run a text that starts like a formula.
  const text = plainText(value).replace(/^[=+\-@\t\r]/, "'$&");
  return `"${text.replaceAll('"', '""')}"`;
}

function asCsv({ data, layout }) {
  const rows = [["Series", layout.xaxis.title.text, layout.yaxis.title.text, "Label"]];
  for (const trace of data) {
    const across = trace.customdata ?? trace.x;
    across.forEach((x, at) => rows.push([trace.name, x, trace.y[at], trace.text?.[at]]));
  }
  return `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;
}

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

async function draw(chart) {
  const plot = chart.querySelector(".plot");
  const json = chart.querySelector("script").textContent;
  const filename = chart.dataset.name;
  chart.querySelector("[data-save=csv]").addEventListener("click", () => {
    save(`${filename}.csv`, asCsv(JSON.parse(json)));
  });
  await loadPlotly(document.querySelector("meta[name=plotly]").content);
  await Plotly.newPlot(plot, { ...JSON.parse(json), config: CONFIG });
  chart.querySelector("[data-save=png]").addEventListener("click", () => {
    Plotly.downloadImage(plot, { format: "png", width: 1000, height: 600, scale: 2, filename });
  });
  chart.dataset.drawn = "";
}

document.querySelectorAll("figure.chart").forEach(draw);
document.addEventListener("radlab:inserted", ({ target }) => {
  target.querySelectorAll("figure.chart").forEach(draw);
});
