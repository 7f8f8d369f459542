// Drawing a scene. `look` has the ink, the colouring, and what is selected, lit or in the hand.

const LABEL_INK = "#15202B"; // on the pale colours of the jobs
const NEUTRAL = "#C4CAD1";

function colourOf(scene, colouring, operation) {
  const { jobs, colours, earlier, horizon } = scene.data;
  const job = scene.operations.job[operation];
  if (colouring === "change") return [NEUTRAL, "#F5B942", "#6FCF97"][earlier.moved[operation]];
  if (colouring === "lateness") {
    const late = scene.lateness[job];
    if (late > 0) return late > 0.1 * horizon ? "#F0705A" : "#F7A98F";
    return late > -0.05 * horizon ? "#EEDD88" : late > -Infinity ? "#9CC7E8" : NEUTRAL;
  }
  const index = colouring === "family" ? jobs.family[job] : job;
  return colours.jobs[index % colours.jobs.length];
}

// A span of a row, cut to the plot, as x, y, width and height; or null if it lies outside.
function boxOf(scene, row, since, until, thickness = 0.8) {
  const left = Math.max(scene.x(since), scene.left);
  const right = Math.min(scene.x(until), scene.right);
  if (right < left) return null;
  const height = Math.max(1, scene.rowHeight * thickness);
  return [left, scene.tops[row] + (scene.rowHeight - height) / 2, Math.max(right - left, 0.7), height];
}

function drawRows(painter, scene, ink) {
  const { rows } = scene.data;
  let named = -Infinity;
  rows.forEach((row, index) => {
    const top = scene.tops[index];
    const middle = top + scene.rowHeight / 2;
    painter.fill(scene.left, top, scene.right - scene.left, scene.rowHeight, ink, row.group % 2 ? 0.025 : 0.06);
    if (row.title && middle > named + 11) {
      painter.text(shortened(row.title, scene.stageWidth, 11, true), 0, middle, ink, { bold: true });
      named = middle;
    }
    if (scene.machineWidth) {
      const name = shortened(row.short, scene.machineWidth);
      painter.text(name, scene.left - 6, middle, ink, { align: "right", opacity: 0.75 });
    }
  });
}

function drawAxis(painter, scene, ink) {
  const upright = (time, looks) => painter.line([[scene.x(time), TOP], [scene.x(time), scene.bottom]], ink, looks);
  const most = Math.max(3, Math.floor((scene.right - scene.left) / 85));
  for (const [time, ...lines] of scene.axis.ticks(scene.begin, scene.end, most)) {
    upright(time, { opacity: 0.1 });
    lines.forEach((line, index) => {
      const x = Math.min(scene.x(time), scene.width - textWidth(line, 11, index > 0) / 2);
      painter.text(line, x, scene.axisTop + 8 + 14 * index, ink, { align: "center", opacity: 0.8, bold: index > 0 });
    });
  }
  const breaks = scene.axis.breaks(scene.begin, scene.end);
  if (breaks.length < 150) breaks.forEach((time) => upright(time, { opacity: 0.55, dash: [2, 3] }));
}

function drawStops(painter, scene) {
  for (const [row, since, until] of scene.data.stops) {
    const box = boxOf(scene, row, since, until, 0.96);
    if (!box) continue;
    const [x, y, width, height] = box;
    painter.fill(...box, scene.data.colours.down, 0.92);
    for (let at = x + 2; height > 6 && at + height / 2 < x + width; at += 7) {
      painter.line([[at, y + height], [at + height / 2, y]], "#FFFFFF", { opacity: 0.4 });
    }
  }
}

function drawMarks(painter, scene, operation, [x, y, width, height], opacity) {
  const job = scene.operations.job[operation];
  const isLate = scene.lateness[job] > 0;
  const edge = Math.min(3, height / 4);
  if (isLate) painter.fill(x, y + height - edge, width, edge, scene.data.colours.alert, opacity);
  if (scene.has(operation, FIXED)) painter.fill(x, y, width, edge, "#5B636D", opacity);
  if (scene.has(operation, PINNED)) {
    outline(painter, x + 0.5, y + 0.5, width - 1, height - 1, LABEL_INK, { width: 1.5, opacity });
    painter.fill(x, y, Math.min(7, width), Math.min(7, height), LABEL_INK, opacity);
  }
}

function drawName(painter, scene, operation, [, y, whole, height], opacity) {
  if (height < 8.5 || whole < 12) return;
  const [left, right] = scene.clearSpan(operation).map((time) => scene.x(time));
  const width = right - left;
  const size = height < 13 ? 9 : 11;
  const name = scene.data.jobs.names[scene.operations.job[operation]];
  const fits = textWidth(name, size) <= width - 4;
  const label = fits ? name : width > 44 ? shortened(name, width - 5, size) : "";
  if (label) painter.text(label, left + width / 2, y + height / 2, LABEL_INK, { size, align: "center", opacity });
}

function drawOperations(painter, scene, look) {
  const { job, start, end, setup, setupEnd, leaves } = scene.operations;
  const { colours } = scene.data;
  const litJob = look.selected < 0 ? -1 : job[look.selected];
  scene.onRow.forEach((own, row) => {
    let painted = -1; // bars within a pixel that is already painted are left out
    for (let index = firstFailing(own.length, (at) => leaves[own[at]] < scene.begin); index < own.length; index++) {
      const operation = own[index];
      if (setup[operation] > scene.end) break;
      const isLit = job[operation] === litJob || (look.critical && scene.has(operation, CRITICAL));
      if (scene.x(leaves[operation]) < painted && !isLit) continue;
      painted = Math.ceil(scene.x(leaves[operation]));
      const opacity = isLit || (litJob < 0 && !look.critical) ? 1 : 0.5;
      const before = setup[operation] < start[operation] && boxOf(scene, row, setup[operation], setupEnd[operation], 0.5);
      const after = leaves[operation] > end[operation] && boxOf(scene, row, end[operation], leaves[operation], 0.25);
      if (before) painter.fill(...before, colours.setup, opacity);
      if (after) painter.fill(...after, colours.blocked, opacity);
      const box = boxOf(scene, row, start[operation], end[operation]);
      if (!box) continue;
      if (box[2] > 4) box[2] -= 1; // a hairline between neighbours
      painter.fill(...box, colourOf(scene, look.colouring, operation), opacity);
      drawMarks(painter, scene, operation, box, opacity);
      drawName(painter, scene, operation, box, opacity);
    }
  });
}

function drawDuties(painter, scene, look) {
  const { job } = scene.operations;
  scene.dutiesOnRow.forEach((duties, row) => {
    for (const { operation, isSetup, since, until } of duties) {
      const box = boxOf(scene, row, since, until, isSetup ? 0.5 : 0.8);
      if (!box) continue;
      if (box[2] > 4) box[2] -= 1;
      const isLit = look.selected < 0 ? !look.critical : job[operation] === job[look.selected];
      painter.fill(...box, isSetup ? scene.data.colours.setup : colourOf(scene, look.colouring, operation), isLit ? 1 : 0.5);
      if (!isSetup) drawName(painter, scene, operation, box, isLit ? 1 : 0.5);
    }
  });
}

function drawEarlierPlace(painter, scene, operation, ink) {
  const { earlier } = scene.data;
  if (earlier?.moved[operation] !== 1 || earlier.row[operation] < 0) return;
  const box = boxOf(scene, earlier.row[operation], earlier.start[operation], earlier.end[operation], 0.96);
  if (box) outline(painter, ...box, ink, { dash: [3, 2] });
}

function drawUpright(painter, scene, time, label, colour, side, dash) {
  if (time < scene.begin || time > scene.end) return;
  const x = scene.x(time);
  painter.line([[x, TOP - 3], [x, scene.bottom]], colour, { width: 1.5, dash });
  const half = textWidth(label) / 2;
  const middle = Math.max(half, Math.min(x + side * half, scene.width - half));
  painter.text(label, middle, 8, colour, { align: "center" });
}

function drawSelection(painter, scene, look) {
  const { job, row, start, end } = scene.operations;
  const route = scene.ofJob[job[look.selected]];
  const point = (operation, time) => [
    Math.max(scene.left, Math.min(scene.x(time), scene.right)),
    scene.tops[row[operation]] + scene.rowHeight / 2,
  ];
  route.forEach((operation, index) => {
    const box = boxOf(scene, row[operation], start[operation], end[operation]);
    if (box) outline(painter, ...box, look.ink, { width: operation === look.selected ? 2.5 : 1 });
    drawEarlierPlace(painter, scene, operation, look.ink);
    const last = route[index - 1];
    if (index && start[operation] >= scene.begin && end[last] <= scene.end) {
      painter.line([point(last, end[last]), point(operation, start[operation])], look.ink, { opacity: 0.7 });
    }
  });
  const due = scene.data.jobs.due?.[job[look.selected]];
  if (due != null) drawUpright(painter, scene, due, "due", scene.data.colours.alert, 0, []);
}

function drawHeld(painter, scene, look) {
  const { job, row, start, end } = scene.operations;
  const { operation, wholeJob } = look.held;
  const shift = look.held.start - start[operation];
  for (const each of wholeJob ? scene.ofJob[job[operation]] : [operation]) {
    const box = boxOf(scene, each === operation ? look.held.row : row[each], start[each] + shift, end[each] + shift);
    if (!box) continue;
    painter.fill(...box, colourOf(scene, look.colouring, each), 0.85);
    outline(painter, ...box, scene.data.colours.accent, { width: 2.5 });
  }
}

// Runs of periods in which the same stage is the scarcest.
function drawScarcity(painter, scene, ink) {
  const { scarcity, stages, colours } = scene.data;
  const top = scene.bottom + 4;
  const x = (period) => Math.max(scene.left, Math.min(scene.x(scarcity.edges[period]), scene.right));
  const scarcest = scarcity.prices.map((prices) => (Math.max(...prices) < 0.04 ? -1 : prices.indexOf(Math.max(...prices))));
  painter.text("Scarce", 0, top + STRIP / 2, ink, { opacity: 0.8 });
  scarcest.forEach((stage, period) => {
    const strength = stage < 0 ? 0 : scarcity.prices[period][stage];
    painter.fill(x(period), top, x(period + 1) - x(period), STRIP, colours.scarce, 0.05 + 0.6 * strength);
  });
  for (let first = 0, next = 1; next <= scarcest.length; next++) {
    if (scarcest[next] === scarcest[first]) continue;
    const width = x(next) - x(first);
    const name = scarcest[first] < 0 ? "" : stages[scarcest[first]];
    if (name && textWidth(name) < width) painter.text(name, x(first) + width / 2, top + STRIP / 2, ink, { align: "center" });
    if (width && next < scarcest.length) painter.line([[x(next), top], [x(next), top + STRIP]], ink, { opacity: 0.35 });
    first = next;
  }
}

function drawScene(painter, scene, look) {
  const { bound, now, scarcity, colours, earlier } = scene.data;
  drawRows(painter, scene, look.ink);
  drawAxis(painter, scene, look.ink);
  drawOperations(painter, scene, look);
  drawDuties(painter, scene, look);
  drawStops(painter, scene);
  if (scarcity) drawScarcity(painter, scene, look.ink);
  if (earlier && look.hovered >= 0) drawEarlierPlace(painter, scene, look.hovered, look.ink);
  if (now) drawUpright(painter, scene, now, "now", look.ink, 0, []);
  if (bound && look.selected < 0) drawUpright(painter, scene, bound, "no plan can end before this", colours.alert, -1, [5, 4]);
  if (look.selected >= 0) drawSelection(painter, scene, look);
  if (look.held) drawHeld(painter, scene, look);
}

function usualColouring(data) {
  return data.earlier ? "change" : data.jobs.family ? "family" : "job";
}

// For paper: dark on white, and with nothing selected.
function ganttSvg(data, width, height, span = [0, data.horizon * 1.015], colouring = usualColouring(data)) {
  const scene = new Scene(data);
  scene.setSpan(...span);
  scene.layOut(width, height);
  const painter = new SvgPainter(width, scene.height);
  painter.fill(0, 0, width, scene.height, "#FFFFFF");
  drawScene(painter, scene, { ink: LABEL_INK, colouring, selected: -1, hovered: -1 });
  return painter.svg;
}
