// The chart in a page. With `data.board` it can be edited, and `send` passes on what is wished.

const PATIENCE_MILLISECONDS = 8000;

class GanttChart {
  constructor(parent) {
    this.root = parent.appendChild(element("div", "gantt"));
    this.look = { selected: -1, hovered: -1, held: null, critical: false, colouring: "" };
    this.canvas = Object.assign(element("canvas"), { tabIndex: 0, role: "application" });
    this.toolbar = new Toolbar(this);
    this.help = Object.assign(element("table", "help"), { hidden: true });
    this.message = Object.assign(element("div", "message"), { role: "status" });
    this.tip = Object.assign(element("div", "tip"), { hidden: true });
    this.legend = element("div", "legend");
    this.panel = element("div", "job");
    this.spoken = Object.assign(element("div", "spoken"), { ariaLive: "polite" });
    this.printed = element("div", "printed");
    const plot = element("div", "plot");
    plot.append(this.canvas, this.tip);
    const footer = element("div", "footer");
    footer.append(this.message, this.legend);
    this.root.append(this.toolbar.element, this.help, plot, this.printed, footer, this.panel, this.spoken);
    this.root.chart = this;
    listenToPointer(this);
    listenToKeys(this);
    new ResizeObserver(() => this.redraw()).observe(plot);
    this.followTheme();
    addEventListener("gantt-view", ({ detail }) => this.mirror(detail));
    addEventListener("beforeprint", () => this.root.isConnected && this.printed.replaceChildren(this.svg(1000)));
  }

  // Nothing tells a script that the colours it inherits have changed, but a transition does.
  followTheme() {
    this.canvas.ontransitionend = () => this.redraw();
  }

  // Linked charts of one shop show the same job and the same span of time.
  announce() {
    if (this.scene?.data.isLinked && !this.isMirroring) dispatchEvent(new CustomEvent("gantt-view", { detail: this }));
  }

  mirror(other) {
    const { scene } = this;
    if (other === this || !this.root.isConnected || !scene?.data.isLinked || scene.data.id !== other.scene.data.id) return;
    const { selected } = other.look;
    scene.setSpan(other.scene.begin, other.scene.end);
    this.isMirroring = true;
    const own = selected < 0 ? -1 : scene.find(...other.scene.namesOf(selected));
    if (own === this.look.selected) this.redraw();
    else this.show({ selected: own });
    this.isMirroring = false;
  }

  // The zoom and the selection outlive a new plan, and one that comes during a drag waits.
  update(data, send) {
    this.send = send;
    if (this.isBusy || (this.look.held && data.board?.isSearching && !this.isWaiting)) {
      this.pending = data;
      return;
    }
    const [before, scene] = [this.scene, new Scene(data)];
    const { look } = this;
    this.scene = scene;
    this.pending = null;
    if (before?.data.id === data.id) {
      if (before.begin > 0 || Math.abs(before.end - before.whole) > 1e-9) scene.setSpan(before.begin, before.end);
      look.selected = look.selected < 0 ? -1 : scene.find(...before.namesOf(look.selected));
      if (data.earlier && !before.data.earlier) look.colouring = "change";
    } else {
      Object.assign(look, { selected: scene.ofJob[data.view.job]?.[0] ?? -1, critical: data.view.critical, colouring: "" });
    }
    const isAnswered = !this.isWaiting || data.board?.answers !== before.data.board?.answers;
    this.isWaiting = !isAnswered;
    this.root.ariaBusy = String(this.isWaiting);
    if (isAnswered) this.say(data.board?.message ?? "", data.board?.isRefusal);
    const count = numbers.format(scene.operations.job.length);
    this.canvas.ariaLabel = `Gantt chart of ${count} operations. The arrow keys select one.`;
    this.help.replaceChildren(...[...KEYS, ...(data.board ? EDITING_KEYS : [])].map((cells) => {
      const line = element("tr");
      line.append(...cells.map((text) => element("td", "", text)));
      return line;
    }));
    this.legendOf = "";
    this.isMirroring = true; // a chart that has just come must not reset its partner
    this.show({ held: isAnswered ? null : look.held, hovered: -1 });
    this.isMirroring = false;
    this.draw();
  }

  resume() {
    this.isBusy = false;
    if (this.pending && !this.isWaiting) this.update(this.pending, this.send);
  }

  show(changes) {
    const { look, scene } = this;
    Object.assign(look, changes);
    this.toolbar.refresh();
    if (this.legendOf !== look.colouring) this.legend.replaceChildren(...legendItems(scene, look.colouring));
    this.legendOf = look.colouring;
    this.panel.replaceChildren(...(look.selected < 0 ? [] : jobPanel(scene, look.selected)));
    this.redraw();
  }

  select(operation, reveal = true) {
    const { job, start, end } = this.scene.operations;
    if (operation >= 0) {
      if (reveal) this.scene.reveal(start[operation], end[operation]);
      this.spoken.textContent = [this.scene.data.jobs.names[job[operation]], ...operationInWords(this.scene, operation)].join(", ");
    }
    this.show({ selected: operation, held: null });
  }

  zoom(factor, around) {
    const { scene, look } = this;
    const selected = scene.operations.start[look.selected];
    scene.zoom(factor, around ?? (selected > scene.begin && selected < scene.end ? selected : undefined));
    this.redraw();
  }

  pan(time) {
    this.scene.pan(time);
    this.redraw();
  }

  fit() {
    this.scene.setSpan(0, this.scene.whole);
    this.redraw();
  }

  ask(wish) {
    if (!this.scene.data.board) return;
    this.isWaiting = true;
    this.root.ariaBusy = "true";
    this.send({ ...wish, once: Math.random() });
    clearTimeout(this.patience);
    this.patience = setTimeout(() => this.giveUp(), navigator.onLine ? PATIENCE_MILLISECONDS : 0);
  }

  // A wish that is sent as the connection dies gets no answer. One that comes after all still shows.
  giveUp() {
    if (!this.isWaiting) return;
    this.isWaiting = false;
    this.root.ariaBusy = "false";
    this.refuse("The server has not answered, so the plan is shown as it was. Check the connection, and try again.");
  }

  whichIs(operation) {
    return { job: this.scene.operations.job[operation], stage: this.scene.stageOf(operation) };
  }

  drop() {
    const { operation, row, start, wholeJob } = this.look.held ?? {};
    if (operation === undefined) return;
    const { operations, data } = this.scene;
    if (row === operations.row[operation] && start === operations.start[operation]) return this.refuse("");
    this.say("Moving…");
    this.ask({ action: "move", ...this.whichIs(operation), machine: data.rows[row].serves[this.scene.stageOf(operation)], start, wholeJob });
  }

  refuse(reason) {
    this.show({ held: null });
    this.say(reason, Boolean(reason));
    if (!this.isBusy) this.resume();
  }

  togglePin(wholeJob) {
    const { selected } = this.look;
    if (selected >= 0) this.ask({ action: this.scene.has(selected, PINNED) ? "unpin" : "pin", ...this.whichIs(selected), wholeJob });
  }

  say(text, isRefusal = false) {
    const hint = this.scene.data.board ? "Drag a bar to move it, or click it to follow its job." : "";
    this.message.textContent = text || hint;
    this.message.className = `message ${isRefusal ? "refusal" : text ? "news" : ""}`;
  }

  showTip(x, y, lines) {
    this.tip.hidden = !lines.length;
    this.tip.replaceChildren(...lines.map((line, index) => element(index ? "div" : "strong", "", line)));
    if (!lines.length) return;
    const above = y > this.scene.height / 2;
    this.tip.style.left = `${Math.max(0, Math.min(x + 14, this.scene.width - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${above ? y - this.tip.offsetHeight - 14 : y + 18}px`;
  }

  redraw() {
    this.announce();
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    const width = this.canvas.clientWidth;
    if (!this.scene || !width) return;
    this.scene.layOut(width, Math.max(300, Math.min(innerHeight - 480, 700)));
    const ink = getComputedStyle(this.canvas).color;
    drawScene(new CanvasPainter(this.canvas, width, this.scene.height), this.scene, { ...this.look, ink });
  }

  svg(width) {
    const { scene, look } = this;
    return ganttSvg(scene.data, width, 480, [scene.begin, scene.end], look.colouring);
  }

  saveSvg() {
    const file = new Blob([new XMLSerializer().serializeToString(this.svg(1000))], { type: "image/svg+xml" });
    const link = Object.assign(element("a"), { href: URL.createObjectURL(file), download: "gantt.svg" });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }
}

function mountGantt(parent, data, send) {
  const chart = parent.querySelector(".gantt")?.chart ?? new GanttChart(parent);
  chart.update(data, send);
}

// The chart and its legend, for paper.
function ganttSheet(data, width, height, span) {
  const legend = element("div", "legend");
  legend.append(...legendItems(new Scene(data), usualColouring(data)));
  return [ganttSvg(data, width, height, span), legend];
}
