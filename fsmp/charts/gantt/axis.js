// The axis stays in working time, so nights take no room, and its ticks read as the clock.

const DAY = 86_400;
const TICK_SECONDS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200, DAY, 7 * DAY];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const numbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 9 });

// The first index below `count` for which the test fails; it must pass up to there.
function firstFailing(count, test) {
  let low = 0;
  while (low < count) {
    const middle = (low + count) >> 1;
    if (test(middle)) low = middle + 1;
    else count = middle;
  }
  return low;
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}

class TimeAxis {
  constructor(clock) {
    this.clock = clock;
  }

  // At a break, work ends before it and starts after.
  toSeconds(time, ending = false) {
    const { begins, moments, unit } = this.clock;
    const passed = (index) => (ending ? begins[index] < time : begins[index] <= time);
    const spell = Math.max(0, firstFailing(begins.length, passed) - 1);
    return moments[spell] + (time - begins[spell]) * unit;
  }

  fromSeconds(seconds) {
    const { begins, moments, unit } = this.clock;
    const spell = Math.max(0, firstFailing(moments.length, (at) => moments[at] <= seconds) - 1);
    const time = begins[spell] + (seconds - moments[spell]) / unit;
    return Math.min(time, begins[spell + 1] ?? Infinity);
  }

  dayAndHour(time, ending = false, withSeconds = this.clock.unit === 1) {
    const date = new Date(Math.round(this.toSeconds(time, ending)) * 1000);
    const number = String(date.getUTCDate()).padStart(2, "0");
    const day = `${WEEKDAYS[date.getUTCDay()]} ${number} ${MONTHS[date.getUTCMonth()]}`;
    return [day, date.toISOString().slice(-13, withSeconds ? -5 : -8)];
  }

  moment(time, ending = false) {
    return this.clock ? this.dayAndHour(time, ending).join(" ") : numbers.format(time);
  }

  span(since, until) {
    if (!this.clock) return `${this.moment(since)} to ${this.moment(until)}`;
    const [first, last] = [this.dayAndHour(since), this.dayAndHour(until, true)];
    return `${first.join(" ")} to ${first[0] === last[0] ? last[1] : last.join(" ")}`;
  }

  duration(time) {
    if (!this.clock) return numbers.format(+time.toFixed(6));
    const seconds = time * this.clock.unit;
    if (seconds < 90) return `${numbers.format(+seconds.toFixed(1))} s`;
    const minutes = Math.round(seconds / 60);
    if (minutes < 120) return `${minutes} min`;
    return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  }

  // Each is a time and one or two lines of text.
  ticks(begin, end, most) {
    const least = (end - begin) / most;
    if (!this.clock) {
      const step = roundStep(least);
      const first = Math.ceil(begin / step);
      const count = Math.floor(end / step) - first + 1;
      const times = Array.from({ length: count }, (_, index) => (first + index) * step);
      return times.map((time) => [time, numbers.format(time + 0)]);
    }
    const seconds = least * this.clock.unit;
    const step = TICK_SECONDS.find((size) => size >= seconds) ?? roundStep(seconds / DAY) * DAY;
    const found = [];
    let shownDay = "";
    for (let from = Math.max(begin, 0); found.length < 2 * most; from += 0.7 * least) {
      from = Math.max(from, this.fromSeconds(Math.ceil(this.toSeconds(from) / step - 1e-9) * step));
      if (from > end) break;
      const [day, hour] = this.dayAndHour(from, false, step < 60);
      found.push([from, hour, day === shownDay ? "" : day]);
      shownDay = day;
    }
    return found;
  }

  breaks(begin, end) {
    return this.clock ? this.clock.begins.filter((time) => time > begin && time < end) : [];
  }
}
