// All that the mouse can do, from the keyboard.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function neighbour(scene, operation, across, down) {
  if (operation < 0) return scene.operations.job.length ? 0 : -1;
  const { row, start, end } = scene.operations;
  const own = scene.onRow[row[operation]];
  if (across) return own[own.indexOf(operation) + across] ?? operation;
  let next = row[operation] + down;
  while (scene.onRow[next]?.length === 0) next += down;
  return scene.onRow[next] ? scene.nearest(next, (start[operation] + end[operation]) / 2) : operation;
}

// Sideways it passes one neighbour at a time, and in empty time goes by its own length.
function carried(scene, held, across, down) {
  const rows = scene.rowsFor(held.operation);
  if (down) return { ...held, row: rows[rows.indexOf(held.row) + down] ?? held.row };
  const { start, end } = scene.operations;
  const length = end[held.operation] - start[held.operation];
  const others = scene.onRow[held.row].filter((other) => other !== held.operation);
  const home = start[held.operation];
  const places = [home, ...others.map((other) => (start[other] < home ? start[other] : Math.max(end[other] - length, home + length / 4)))];
  const ahead = places.filter((place) => (place - held.start) * across > 1e-9).sort((a, b) => (a - b) * across);
  return { ...held, start: Math.max(0, ahead[0] ?? held.start + across * length) };
}

function listenToKeys(chart) {
  function arrow(across, down) {
    const { scene, look } = chart;
    if (!look.held) return chart.select(neighbour(scene, look.selected, across, down));
    const held = carried(scene, look.held, across, down);
    scene.reveal(held.start, held.start);
    chart.show({ held });
    chart.say(`On ${scene.data.rows[held.row].name} at ${scene.axis.moment(held.start)}. Enter drops it.`);
  }

  function pickUpOrDrop(wholeJob) {
    const { scene, look } = chart;
    if (look.held) return chart.drop();
    if (!scene.data.board || look.selected < 0) return;
    const { row, start } = scene.operations;
    chart.show({ held: { operation: look.selected, row: row[look.selected], start: start[look.selected], wholeJob } });
    chart.say("The arrow keys move it, Enter drops it, and Escape puts it back.");
  }

  chart.canvas.onkeydown = (event) => {
    const { scene, look } = chart;
    const wholeJob = event.shiftKey || chart.toolbar.wholeJob.checked;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if ((event.ctrlKey || event.metaKey || event.altKey) && key !== "z" && key !== "y") return;
    const action = key in ARROWS ? () => arrow(...ARROWS[key]) : {
      Enter: () => pickUpOrDrop(wholeJob),
      " ": () => pickUpOrDrop(wholeJob),
      Escape: () => (look.held ? chart.refuse("") : chart.select(-1)),
      "+": () => chart.zoom(1.6),
      "=": () => chart.zoom(1.6),
      "-": () => chart.zoom(1 / 1.6),
      0: () => chart.fit(),
      PageUp: () => chart.pan((scene.begin - scene.end) / 2),
      PageDown: () => chart.pan((scene.end - scene.begin) / 2),
      p: () => chart.togglePin(wholeJob),
      z: () => chart.ask({ action: event.shiftKey ? "redo" : "undo" }),
      y: () => chart.ask({ action: "redo" }),
      o: () => chart.ask({ action: "optimise" }),
    }[key];
    if (!action) return;
    event.preventDefault();
    event.stopPropagation(); // Streamlit has keys of its own
    action();
  };
}
