// Mouse, pen and touch.

const LEAST_DRAG = 4; // pixels, below which it is a click
const SNAP = 6;

// The nearest edge of a neighbour, or the job's arrival, if that is only a few pixels off.
function snapped(scene, operation, row, time) {
  const { start, end, ready } = scene.operations;
  const length = end[operation] - start[operation];
  const neighbours = [scene.nearest(row, time), scene.nearest(row, time + length)].filter((other) => other >= 0);
  const edges = [ready[operation], ...neighbours.flatMap((other) => [start[other], end[other], start[other] - length])];
  const nearest = edges.reduce((a, b) => (Math.abs(b - time) < Math.abs(a - time) ? b : a));
  if (Math.abs(nearest - time) < SNAP * scene.timePerPixel) return Math.max(0, nearest);
  const step = roundStep(scene.timePerPixel);
  return Math.max(0, Math.round(time / step) * step);
}

function listenToPointer(chart) {
  const { canvas } = chart;
  let press = null;
  const place = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    const [x, y] = place(event);
    const operation = chart.scene.operationAt(x, y);
    // A finger pans, unless it is on the operation that it tapped before.
    const isOnItsMachine = chart.scene.operations.row[operation] === chart.scene.rowAt(y);
    const grabs = chart.scene.data.board && isOnItsMachine && (event.pointerType !== "touch" || operation === chart.look.selected);
    press = { x, y, lastX: x, operation, grabs, isDrag: false };
    canvas.setPointerCapture(event.pointerId);
    chart.isBusy = true;
  };

  function drag(x, y, wholeJob) {
    const { scene } = chart;
    const { operation } = press;
    const [rows, pointed] = [scene.rowsFor(operation), scene.rowAt(y)];
    const row = rows.reduce((a, b) => (Math.abs(b - pointed) < Math.abs(a - pointed) ? b : a));
    const start = snapped(scene, operation, row, scene.operations.start[operation] + (x - press.x) * scene.timePerPixel);
    press.strayed = Math.abs(y - scene.tops[row] - scene.rowHeight / 2) > 1.2 * scene.rowHeight + scene.gap && pointed !== row;
    chart.show({ selected: operation, held: { operation, row, start, wholeJob } });
    chart.showTip(x, y, [scene.data.rows[row].name, scene.axis.moment(start)]);
  }

  canvas.onpointermove = (event) => {
    const [x, y] = place(event);
    if (!press) {
      const hovered = chart.scene.operationAt(x, y);
      canvas.style.cursor = hovered < 0 ? "" : chart.scene.data.board ? "grab" : "pointer";
      if (chart.scene.data.earlier && hovered !== chart.look.hovered) chart.show({ hovered });
      chart.showTip(x, y, tipAt(chart.scene, x, y, hovered));
      return;
    }
    press.isDrag ||= Math.hypot(x - press.x, y - press.y) >= LEAST_DRAG;
    if (!press.isDrag) return;
    if (press.grabs) drag(x, y, event.shiftKey || chart.toolbar.wholeJob.checked);
    else chart.pan((press.lastX - x) * chart.scene.timePerPixel);
    press.lastX = x;
  };

  canvas.onpointerup = () => {
    if (press && !press.isDrag) chart.select(press.operation, false);
    else if (press?.strayed) chart.refuse(`An operation stays at its stage, here ${chart.scene.data.stages[chart.scene.stageOf(press.operation)]}.`);
    else if (press?.grabs) chart.drop();
    release();
  };
  canvas.onpointercancel = () => {
    chart.show({ held: null });
    release();
  };
  canvas.onpointerleave = () => chart.showTip(0, 0, []);

  function release() {
    press = null;
    chart.showTip(0, 0, []);
    chart.resume();
  }

  // Until the chart has the focus, the wheel still scrolls the page.
  const wheel = (event) => {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!(sideways || event.ctrlKey || event.metaKey || canvas.matches(":focus"))) return;
    event.preventDefault();
    const pixels = (sideways ? event.deltaX : event.deltaY) * (event.deltaMode ? 30 : 1);
    if (sideways || event.shiftKey) chart.pan(pixels * chart.scene.timePerPixel);
    else chart.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.006 : 0.002)), chart.scene.time(place(event)[0]));
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
}
