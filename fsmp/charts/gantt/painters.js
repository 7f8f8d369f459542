// The same drawing goes to a canvas, which stays fluid, or to SVG, which prints.

const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");
const measured = new Map();

function fontOf(size, bold) {
  return `${bold ? 600 : 400} ${size}px ${FONT}`;
}

function textWidth(text, size = 11, bold = false) {
  const key = `${size}${bold}${text}`;
  if (!measured.has(key)) {
    if (measured.size > 50_000) measured.clear();
    ruler.font = fontOf(size, bold);
    measured.set(key, ruler.measureText(text).width);
  }
  return measured.get(key);
}

function shortened(text, width, size = 11, bold = false) {
  if (textWidth(text, size, bold) <= width) return text;
  const letters = [...text].slice(0, 60);
  while (letters.length && textWidth(`${letters.join("")}…`, size, bold) > width) letters.pop();
  return letters.length ? `${letters.join("")}…` : "";
}

class CanvasPainter {
  constructor(canvas, width, height) {
    const ratio = window.devicePixelRatio || 1;
    if (canvas.width !== Math.round(width * ratio) || canvas.height !== Math.round(height * ratio)) {
      canvas.width = Math.round(width * ratio);
      canvas.height = Math.round(height * ratio);
      canvas.style.height = `${height}px`;
    }
    this.context = canvas.getContext("2d");
    this.context.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.context.clearRect(0, 0, width, height);
    this.context.textBaseline = "middle";
  }

  fill(x, y, width, height, colour, opacity = 1) {
    this.context.globalAlpha = opacity;
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  line(points, colour, { width = 1, opacity = 1, dash = [] } = {}) {
    Object.assign(this.context, { globalAlpha: opacity, strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dash);
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    this.context.stroke();
  }

  text(text, x, y, colour, { size = 11, bold = false, align = "left", opacity = 1 } = {}) {
    Object.assign(this.context, { globalAlpha: opacity, fillStyle: colour, textAlign: align });
    this.context.font = fontOf(size, bold);
    this.context.fillText(text, x, y);
  }
}

class SvgPainter {
  constructor(width, height) {
    this.svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    this.set(this.svg, { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONT });
  }

  set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) {
      element.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
    }
    return element;
  }

  add(tag, attributes) {
    const element = document.createElementNS(this.svg.namespaceURI, tag);
    return this.svg.appendChild(this.set(element, attributes));
  }

  fill(x, y, width, height, fill, opacity = 1) {
    this.add("rect", { x, y, width, height, fill, opacity });
  }

  line(points, stroke, { width = 1, opacity = 1, dash = [] } = {}) {
    const path = points.map((point) => point.map((at) => at.toFixed(1))).join(" ");
    const looks = { stroke, opacity, "stroke-width": width, "stroke-dasharray": dash.join(" ") };
    this.add("polyline", { points: path, fill: "none", ...looks });
  }

  text(text, x, y, fill, { size = 11, bold = false, align = "left", opacity = 1 } = {}) {
    const anchor = { left: "start", center: "middle", right: "end" }[align];
    const font = { "font-size": size, "font-weight": bold ? 600 : 400, "text-anchor": anchor };
    this.add("text", { x, y: y + 0.35 * size, fill, opacity, ...font }).textContent = text;
  }
}

function outline(painter, x, y, width, height, colour, looks) {
  const corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]];
  painter.line(corners, colour, looks);
}
