// Times as the recording's own clock shows them. `origins` are pairs: from a time on, what that clock would
// show at 0 s, in ms since 1970. Without dates there are none, and times count from the first sample.

const DAY_S = 86400;
const STEPS_S = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900,
  1800, 3600, 7200, 10800, 21600, 43200, DAY_S];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

function parts(origins, timeS) {
  const origin = origins.findLast(([fromS]) => fromS <= timeS + 1e-6) ?? origins[0];
  const moment = new Date(Math.round(1000 * timeS + (origin?.[1] ?? 0)));
  const [date, time] = moment.toISOString().split(/[TZ]/);
  return { time, day: origin ? `${WEEKDAYS[moment.getUTCDay()]} ${date}` : `day ${Math.floor(timeS / DAY_S) + 1}` };
}

const digits = (stepS) => (stepS >= 60 ? 5 : stepS >= 1 ? 8 : stepS >= 0.1 ? 10 : 12);

export function timeText(origins, timeS, stepS, withDay = true) {
  const { day, time } = parts(origins, timeS);
  return (withDay ? `${day} ` : "") + time.slice(0, Math.max(digits(stepS), 8));
}

export function durationText(seconds) {
  if (seconds < 100) return `${Number(seconds.toPrecision(3))} s`;
  if (seconds < 6000) return `${Number((seconds / 60).toFixed(1))} min`;
  return seconds < 2 * DAY_S ? `${Number((seconds / 3600).toFixed(1))} h` : `${Number((seconds / DAY_S).toFixed(1))} days`;
}

// Pairs of a time and its text, on round times of the clock. A day is named once.
export function ticks(origins, fromS, toS, most) {
  const leastS = (toS - fromS) / most;
  const stepS = STEPS_S.find((each) => each >= leastS) ?? DAY_S * Math.ceil(leastS / DAY_S);
  const found = [];
  let named;
  (origins.length ? origins : [[0, 0]]).forEach(([beginS, originMs], at) => {
    const endS = Math.min(origins[at + 1]?.[0] ?? Infinity, toS);
    const aheadS = (originMs / 1000) % DAY_S;
    for (let count = Math.ceil((Math.max(beginS, fromS) + aheadS) / stepS); count * stepS - aheadS < endS; count++) {
      const timeS = count * stepS - aheadS;
      if (found.length && timeS - found.at(-1)[0] < leastS / 2) continue;
      const { day, time } = parts(origins, timeS);
      found.push([timeS, time.slice(0, digits(stepS)) + (day === named ? "" : `\n${day}`)]);
      named = day;
    }
  });
  return found;
}
