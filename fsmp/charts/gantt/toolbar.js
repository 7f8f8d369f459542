// The controls above the chart.

class Toolbar {
  constructor(chart) {
    this.chart = chart;
    this.element = element("div", "toolbar");
    this.editing = this.group();
    this.undo = this.button(this.editing, "Undo", () => chart.ask({ action: "undo" }));
    this.redo = this.button(this.editing, "Redo", () => chart.ask({ action: "redo" }));
    this.pin = this.button(this.editing, "Pin", () => chart.togglePin(this.wholeJob.checked));
    this.wholeJob = this.checkbox(this.editing, "Whole job");
    this.optimise = this.button(this.editing, "Optimise the rest", () => chart.ask({ action: "optimise" }));

    const view = this.group("view");
    this.search = view.appendChild(element("input"));
    Object.assign(this.search, { type: "search", placeholder: "Find a job", ariaLabel: "Find a job" });
    this.search.oninput = () => this.find();
    this.search.onkeydown = (event) => {
      if (event.key === "Enter") chart.canvas.focus();
    };
    this.colouring = view.appendChild(element("select"));
    this.colouring.ariaLabel = "Colour by";
    this.colouring.onchange = () => chart.show({ colouring: this.colouring.value });
    this.critical = this.checkbox(view, "Critical path");
    this.critical.parentNode.title = "The chain of operations without slack from which the end follows";
    this.critical.onchange = () => chart.show({ critical: this.critical.checked });
    this.button(view, "−", () => chart.zoom(1 / 1.6)).ariaLabel = "Zoom out";
    this.button(view, "+", () => chart.zoom(1.6)).ariaLabel = "Zoom in";
    this.button(view, "All", () => chart.fit()).ariaLabel = "Show everything";
    this.button(view, "SVG", () => chart.saveSvg()).ariaLabel = "Download as SVG";
    this.button(view, "?", () => (chart.help.hidden = !chart.help.hidden)).ariaLabel = "Mouse and keys";
  }

  group(className = "") {
    return this.element.appendChild(element("div", className));
  }

  button(group, label, onclick) {
    return Object.assign(group.appendChild(element("button", "", label)), { type: "button", onclick });
  }

  checkbox(group, label) {
    const box = Object.assign(element("input"), { type: "checkbox", onchange: () => this.refresh() });
    group.appendChild(element("label", "", label)).prepend(box);
    return box;
  }

  find() {
    const { scene } = this.chart;
    const wanted = this.search.value.trim().toLowerCase();
    const names = scene.data.jobs.names.map((name) => name.toLowerCase());
    const job = names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => name.includes(wanted));
    this.chart.select(wanted ? (scene.ofJob[job]?.[0] ?? -1) : -1);
  }

  refresh() {
    const { scene, look } = this.chart;
    const { jobs, earlier, board } = scene.data;
    const choices = ["job", jobs.family && "family", jobs.due && "lateness", earlier && "change"].filter(Boolean);
    if (!choices.includes(look.colouring)) look.colouring = usualColouring(scene.data);
    if (this.choices !== choices.join()) {
      this.choices = choices.join();
      this.colouring.replaceChildren(...choices.map((name) => new Option(`Colour by ${name}`, name)));
    }
    this.colouring.value = look.colouring;
    this.colouring.hidden = choices.length < 2;
    this.critical.checked = look.critical;
    this.editing.hidden = !board;
    if (!board) return;
    this.undo.disabled = !board.canUndo;
    this.redo.disabled = !board.canRedo;
    this.optimise.disabled = board.isSearching;
    this.pin.disabled = look.selected < 0 || scene.has(look.selected, FIXED);
    this.pin.textContent = look.selected >= 0 && scene.has(look.selected, PINNED) ? "Unpin" : "Pin";
  }
}
