// Where everything is. Operations are indices into the data's columns, by rising start.

const FIXED = 1;
const PINNED = 2;
const CRITICAL = 4;
const TOP = 20;
const RIGHT = 10;
const STRIP = 18;
const SMALLEST_NAMED_ROW = 11;

class Scene {
  constructor(data) {
    this.data = data;
    this.operations = data.operations;
    this.axis = new TimeAxis(data.clock);
    this.onRow = data.rows.map(() => []);
    this.ofJob = data.jobs.names.map(() => []);
    this.operations.job.forEach((job, operation) => {
      this.onRow[this.operations.row[operation]].push(operation);
      this.ofJob[job].push(operation);
    });
    this.dutiesOnRow = data.rows.map(() => []);
    for (const [row, operation, isSetup] of data.duties) {
      const { setup, setupEnd, start, end } = this.operations;
      const [since, until] = isSetup ? [setup[operation], setupEnd[operation]] : [start[operation], end[operation]];
      this.dutiesOnRow[row].push({ operation, isSetup, since, until });
    }
    this.stopsOnRow = data.rows.map(() => []);
    for (const [row, since, until] of data.stops) this.stopsOnRow[row].push([since, until]);
    this.lateness = data.jobs.done.map((done, job) => done - (data.jobs.due?.[job] ?? Infinity));
    this.setSpan(...data.view.span.map((share) => share * this.whole));
  }

  get whole() {
    return this.data.horizon * 1.015;
  }

  namesOf(operation) {
    return [this.data.jobs.names[this.operations.job[operation]], this.data.stages[this.stageOf(operation)]];
  }

  setSpan(begin, end) {
    const length = Math.min(Math.max(end - begin, this.whole * 1e-6), this.whole * 1.4);
    this.begin = Math.max(0, Math.min(begin, this.whole * 1.4 - length));
    this.end = this.begin + length;
  }

  zoom(factor, around = (this.begin + this.end) / 2) {
    this.setSpan(around - (around - this.begin) / factor, around + (this.end - around) / factor);
  }

  pan(time) {
    this.setSpan(this.begin + time, this.end + time);
  }

  reveal(since, until) {
    if (since < this.begin || until > this.end) this.pan((since + until - this.begin - this.end) / 2);
  }

  // Rows shrink to fit the wished height, but only so far.
  layOut(width, wishedHeight) {
    const { rows, stages, crews, scarcity, clock } = this.data;
    this.width = width;
    this.gap = stages.length > 25 ? 1 : 5;
    const room = wishedHeight - this.gap * rows.at(-1).group;
    const least = Math.min(SMALLEST_NAMED_ROW, Math.max(1, 1100 / rows.length));
    this.rowHeight = Math.max(least, Math.min(32, Math.floor(room / rows.length)));
    this.tops = rows.map((row, index) => TOP + index * this.rowHeight + row.group * this.gap);
    this.bottom = this.tops.at(-1) + this.rowHeight;
    this.axisTop = this.bottom + 4 + (scarcity ? STRIP + 4 : 0);
    this.height = this.axisTop + (clock ? 32 : 20);
    const widest = (texts, bold) => Math.max(0, ...texts.map((text) => textWidth(text, 11, bold)));
    const isNamed = this.rowHeight >= SMALLEST_NAMED_ROW;
    const machines = isNamed ? widest(rows.map((row) => row.short), false) : 0;
    this.machineWidth = Math.min(machines, 0.15 * width, 130);
    this.stageWidth = Math.min(Math.max(widest([...stages, ...crews], true), 40), 0.15 * width, 130);
    this.left = this.stageWidth + this.machineWidth + 18;
    this.right = width - RIGHT;
  }

  get timePerPixel() {
    return (this.end - this.begin) / (this.right - this.left);
  }

  x(time) {
    return this.left + (time - this.begin) / this.timePerPixel;
  }

  time(x) {
    return this.begin + (x - this.left) * this.timePerPixel;
  }

  rowAt(y) {
    const row = firstFailing(this.tops.length, (index) => this.tops[index] <= y) - 1;
    return Math.max(row, 0);
  }

  stageOf(operation) {
    return this.operations.stage[operation];
  }

  // Those of the machines that could take the operation.
  rowsFor(operation) {
    const { rows } = this.data;
    return [...rows.keys()].filter((row) => this.stageOf(operation) in rows[row].serves);
  }

  peopleOn(operation) {
    const own = this.data.duties.filter((duty) => duty[1] === operation);
    return own.map(([row, , isSetup]) => `${isSetup ? "set up" : "worked"} by ${this.data.rows[row].name}`);
  }

  has(operation, flag) {
    return (this.operations.flags[operation] & flag) !== 0;
  }

  // The longest part of an operation that is in view and that no stop covers.
  clearSpan(operation) {
    const stops = this.stopsOnRow[this.operations.row[operation]];
    const end = Math.min(this.operations.end[operation], this.end);
    let since = Math.max(this.operations.start[operation], this.begin);
    let longest = [since, since];
    for (let next = firstFailing(stops.length, (at) => stops[at][1] <= since); since < end; next++) {
      const [stop, back] = stops[next] ?? [end, end];
      const until = Math.min(stop, end);
      if (until - since > longest[1] - longest[0]) longest = [since, until];
      since = back;
    }
    return longest;
  }

  // The row's operation that is closest to this time, or -1.
  nearest(row, time) {
    const { start, end } = this.operations;
    const own = this.onRow[row];
    const next = firstFailing(own.length, (index) => end[own[index]] < time);
    if (next === 0 || next === own.length) return own[Math.min(next, own.length - 1)] ?? -1;
    return time - end[own[next - 1]] < start[own[next]] - time ? own[next - 1] : own[next];
  }

  operationAt(x, y) {
    if (y < TOP || y > this.bottom || x < this.left) return -1;
    const duty = this.dutiesOnRow[this.rowAt(y)].find(({ since, until }) => this.x(since) - 2 <= x && x <= this.x(until) + 2);
    if (duty) return duty.operation;
    const operation = this.nearest(this.rowAt(y), this.time(x));
    if (operation < 0) return -1;
    const { start, end } = this.operations;
    return x >= this.x(start[operation]) - 2 && x <= this.x(end[operation]) + 2 ? operation : -1;
  }

  find(jobName, stageName) {
    const own = this.ofJob[this.data.jobs.names.indexOf(jobName)] ?? [];
    return own.find((operation) => this.data.stages[this.stageOf(operation)] === stageName) ?? -1;
  }
}
