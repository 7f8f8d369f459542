// What the chart says. All of it goes into the page as text, never as markup.

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// In the order of `Wait` in model/waits.py.
function waitInWords(scene, operation) {
  const { why, before, crew, start, ready } = scene.operations;
  const other = scene.data.jobs.names[before[operation]];
  const reason = [
    "",
    "for its fixed start",
    `for the machine, which is busy with ${other}`,
    `for the machine, which ${other} cannot leave`,
    "for its set-up",
    "for the machine, which is down",
    "until now",
    "for its turn, as all stages keep one order",
    "so as not to wait too long at the next stage",
    scene.has(operation, PINNED) ? "for its pin" : "though the machine is free",
    `for the crew ${scene.data.crews[crew[operation]]}, which is busy with ${other}`,
    "so as not to run out of transfer lots",
    "so as to start as late as possible",
  ][why[operation]];
  return reason ? `waits ${scene.axis.duration(start[operation] - ready[operation])} ${reason}` : "starts at once";
}

function jobInWords(scene, job) {
  const { names, done, due, family, families } = scene.data.jobs;
  const late = scene.lateness[job];
  let text = `${names[job]}${family ? ` (${families[family[job]]})` : ""}: done at ${scene.axis.moment(done[job], true)}`;
  if (due?.[job] != null) {
    const verdict = late > 0 ? `${scene.axis.duration(late)} late` : `${scene.axis.duration(-late)} to spare`;
    text += `, due at ${scene.axis.moment(due[job], true)}, ${verdict}`;
  }
  return text;
}

// The machine, the times, and remarks.
function operationInWords(scene, operation) {
  const { row, start, end, setup, setupEnd, leaves } = scene.operations;
  const { axis, data } = scene;
  const remarks = [waitInWords(scene, operation)];
  if (setup[operation] < start[operation]) remarks.push(`set-up ${axis.duration(setupEnd[operation] - setup[operation])}`);
  remarks.push(...scene.peopleOn(operation));
  if (leaves[operation] > end[operation]) remarks.push(`then blocks it for ${axis.duration(leaves[operation] - end[operation])}`);
  if (scene.has(operation, PINNED)) remarks.push("pinned");
  if (scene.has(operation, FIXED)) remarks.push(start[operation] < data.now ? "has begun" : "fixed");
  if (data.earlier?.moved[operation] === 1) {
    const machine = data.rows[data.earlier.row[operation]]?.name ?? "another machine";
    remarks.push(`was on ${machine} at ${axis.moment(data.earlier.start[operation])}`);
  }
  const { name, serves } = data.rows[row[operation]];
  const place = Object.keys(serves).length > 1 ? `${name}, for ${data.stages[scene.stageOf(operation)]}` : name;
  return [place, axis.span(start[operation], end[operation]), remarks.join("; ")];
}

function jobPanel(scene, selected) {
  const job = scene.operations.job[selected];
  const table = element("table");
  for (const operation of scene.ofJob[job]) {
    const line = table.appendChild(element("tr", operation === selected ? "selected" : ""));
    line.append(...operationInWords(scene, operation).map((text) => element("td", "", text)));
  }
  return [element("strong", "", jobInWords(scene, job)), table];
}

function tipAt(scene, x, y, operation) {
  const { scarcity, stages, rows, jobs } = scene.data;
  const time = scene.time(x);
  if (operation >= 0) return [jobs.names[scene.operations.job[operation]], ...operationInWords(scene, operation)];
  if (y > TOP && y < scene.bottom) {
    const row = scene.rowAt(y);
    const stop = scene.stopsOnRow[row]?.find(([since, until]) => since <= time && time <= until);
    return stop ? [`${rows[row].name} is down`, scene.axis.span(...stop)] : [];
  }
  const prices = scarcity?.prices[firstFailing(scarcity.edges.length, (at) => scarcity.edges[at] <= time) - 1];
  if (!prices || y < scene.bottom || y > scene.axisTop) return [];
  const scarcest = [...prices.keys()].sort((a, b) => prices[b] - prices[a]).slice(0, 3);
  const lines = scarcest.filter((stage) => prices[stage] > 0.01).map((stage) => `${stages[stage]}: ${Math.round(100 * prices[stage])}`);
  return ["What more machine time is worth here, out of 100", ...(lines.length ? lines : ["Nothing"])];
}

function legendItems(scene, colouring) {
  const { colours, stops, jobs, leftOut, clock } = scene.data;
  const { start, end, setup, leaves, flags } = scene.operations;
  const ofColouring = {
    job: [],
    family: jobs.families.slice(0, 12).map((name, index) => [name, colours.jobs[index]]),
    lateness: [["On time", "#9CC7E8"], ["Only just", "#EEDD88"], ["Late", "#F7A98F"], ["Very late", "#F0705A"]],
    change: [["As before", NEUTRAL], ["Moved", "#F5B942"], ["New", "#6FCF97"]],
  }[colouring];
  const others = [
    setup.some((time, at) => time < start[at]) && ["Set-up", colours.setup, "half"],
    leaves.some((time, at) => time > end[at]) && ["Blocked", colours.blocked, "thin"],
    stops.length && ["Down", colours.down],
    scene.lateness.some((late) => late > 0) && ["Late job", colours.alert, "under"],
    flags.some((flag) => flag & FIXED) && ["Begun or fixed", "#5B636D", "over"],
    flags.some((flag) => flag & PINNED) && ["Pinned", "transparent", "pinned"],
    scene.data.rows.some((row) => Object.keys(row.serves).length > 1) && ["↺ serves several stages", "transparent"],
    clock?.begins[1] < scene.data.horizon && ["Break or night", "transparent", "dotted"],
    leftOut && [`The last ${numbers.format(leftOut)} operations are not drawn`, "transparent"],
  ];
  return [...ofColouring, ...others.filter(Boolean)].map(([name, colour, shape = ""]) => {
    const item = element("span", "", name);
    item.prepend(element("i", shape));
    item.firstChild.style.background = colour;
    return item;
  });
}

const KEYS = [
  ["Click, or arrow keys", "select an operation and follow its job; Escape lets go"],
  ["Wheel after a click, + and −", "zoom; 0 shows everything"],
  ["Drag the background, Page Up and Down", "pan"],
];
const EDITING_KEYS = [
  ["Drag, or Enter, arrows, Enter", "move the operation; with Shift, its whole job"],
  ["P", "pin or unpin it; with Shift, its whole job"],
  ["Z and Y", "undo and redo"],
  ["O", "optimise all that is not pinned"],
];
