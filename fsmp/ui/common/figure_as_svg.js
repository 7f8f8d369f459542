// A chart's SVG button. The file is dark on white, in a common font, whatever the page's theme.

const INK = "#15202B";
const OWN_COLOUR = ".heatmap-label, .bartext-inside";

function forPaper(chart) {
  const [figure, ...layers] = [...chart.querySelectorAll("svg.main-svg")].map((svg) => svg.cloneNode(true));
  for (const layer of layers) figure.append(...layer.childNodes);
  figure.querySelectorAll(".draglayer, .hoverlayer, .zoomlayer, .legendtoggle, .scrollbar").forEach((part) => part.remove());
  const paint = (parts, looks) => figure.querySelectorAll(parts).forEach((part) => Object.assign(part.style, looks));
  paint("text", { fontFamily: "Helvetica, Arial, sans-serif" });
  paint(`text:not(:is(${OWN_COLOUR}), :is(${OWN_COLOUR}) *)`, { fill: INK });
  paint(".xgrid, .ygrid", { stroke: "#E2E5E9" });
  paint(".bg", { fill: "none" });
  const [width, height] = [figure.getAttribute("width"), figure.getAttribute("height")];
  const paper = document.createElementNS(figure.namespaceURI, "rect");
  for (const [name, value] of Object.entries({ width, height, fill: "white" })) paper.setAttribute(name, value);
  figure.prepend(paper);
  figure.removeAttribute("style");
  figure.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return new XMLSerializer().serializeToString(figure);
}

function save(event) {
  const head = event.target.closest?.(".figure-head button")?.parentNode;
  const chart = head?.closest('[class*="st-key-figure-"]').querySelector(".js-plotly-plot");
  if (!chart) return;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([forPaper(chart)], { type: "image/svg+xml" }));
  link.download = `${head.firstChild.textContent.replace(/\W+/g, "-").slice(0, 60).toLowerCase()}.svg`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export default function () {
  document.addEventListener("click", save);
  return () => document.removeEventListener("click", save);
}
