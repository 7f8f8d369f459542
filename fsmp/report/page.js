// Draws a report's charts from the data beside them: the first at once, the rest between frames.
const read = (script) => JSON.parse(script.textContent);
const { config, template } = read(document.getElementById("chart-settings"));
// A chart in a closed fold has no width yet, so it waits until that opens.
const drawn = new Set();
const waiting = [];

function queueVisible() {
  for (const script of document.querySelectorAll("figure > script")) {
    if (drawn.has(script) || script.closest("details:not([open])")) continue;
    drawn.add(script);
    waiting.push(script);
  }
}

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
addEventListener("toggle", () => { queueVisible(); drawInTurn(); }, true);
queueVisible();
drawInTurn();
