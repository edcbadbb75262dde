// Charts, and the start of each page. Text reaches the page only through textContent, or escaped for Plotly.
const PRINTING = matchMedia("print");
const chartFontPx = () => (PRINTING.matches || IS_PHONE ? 10.5 : 13);

function draw(element, { data, layout }) {
  const axis = { fixedrange: true, automargin: true, gridcolor: "#e6eaee", zeroline: false, ticklabelstandoff: 5 };
  Plotly.newPlot(element, data, {
    margin: { l: 10, r: 24, t: 10, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: chartFontPx(), color: "#1c2733" },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hovermode: "x unified",
    ...layout,
    xaxis: { ...axis, showgrid: false, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  }, { displayModeBar: false, responsive: true });
}

function drawVisible() {
  for (const chart of document.querySelectorAll(".chart:empty")) {
    if (!chart.closest("details:not([open])")) draw(chart, JSON.parse(chart.nextElementSibling.textContent));
  }
}

async function buildWidget(holder) {
  const name = holder.dataset.widget;
  if (!bms.data[name]) return holder.append(warning(bms.words.incomplete));
  holder.ariaBusy = true;
  try {
    (bms.widgets[name] ?? bms.widgets.list)(holder, await withRows(bms.data[name]));
  } catch (fault) {
    if (!(fault instanceof Event)) throw fault;
    holder.append(warning(bms.words.incomplete));
  } finally {
    holder.ariaBusy = null;
  }
}

if (ADDRESSED && bms.addressFiles) openAddress();
else document.documentElement.classList.remove("opening");
for (const holder of document.querySelectorAll("[data-widget]")) buildWidget(holder);
fitLeaves();
drawVisible();
document.addEventListener("toggle", drawVisible, true);
PRINTING.addEventListener("change", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(plot, { autosize: true, "font.size": chartFontPx() });
});
