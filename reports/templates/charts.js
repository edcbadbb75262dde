for (const chart of document.querySelectorAll(".chart")) {
  if (!window.Plotly) {
    chart.textContent = "This chart needs the file plotly.min.js beside the page.";
    continue;
  }
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, figure.data, figure.layout, { displayModeBar: false, responsive: true });
}
