// Draws a report's charts from the data beside them: the first at once, the rest between frames.
const read = (script) => JSON.parse(script.textContent);
const { config, template } = read(document.getElementById("chart-settings"));
const waiting = [...document.querySelectorAll("figure > script")];

function drawNext() {
  const script = waiting.shift();
  const [place, chart] = [script.previousElementSibling, read(script)];
  if (place.classList.contains("gantt-place")) mountGantt(place, chart);
  else Plotly.newPlot(place, chart.data, { ...chart.layout, template }, config);
}

function drawInTurn() {
  if (!waiting.length) return;
  requestAnimationFrame(() => setTimeout(drawInTurn));
  drawNext();
}

// Plotly sizes charts for the screen; draw them again at the paper's width.
function fit(width) {
  document.body.style.width = width;
  while (waiting.length) drawNext();
  document.querySelectorAll(".js-plotly-plot").forEach((chart) =>
    Plotly.relayout(chart, { width: width ? chart.parentElement.clientWidth : null }));
}

addEventListener("beforeprint", () => fit("178mm"));
addEventListener("afterprint", () => fit(""));
drawInTurn();
