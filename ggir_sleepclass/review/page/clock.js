// Steps of 30 s, and what the recording's local clock shows at them. The browser's own time zone plays no part.

export const STEP_S = 30;
export const STEPS_PER_HOUR = 120;
export const DAY_S = 86400;

export function shownSeconds(recording, step) {
  const [from, shown] = recording.clock.findLast(([begins]) => begins <= step) ?? recording.clock[0];
  return shown + (step - from) * STEP_S;
}

export function timeAt(recording, step) {
  return new Date(shownSeconds(recording, step) * 1000).toISOString().slice(11, 16);
}

export function dayName(date) {
  return new Date(date).toLocaleDateString("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });
}

export function duration(minutes) {
  const whole = Math.round(minutes);
  return whole < 60 ? `${whole} min` : `${Math.floor(whole / 60)} h ${String(whole % 60).padStart(2, "0")}`;
}

// The seconds since midnight of a typed time, such as 23:10, 23.10, 2310, 7 or 7:00 am.
function secondsOf(text) {
  const [, hour, minute = 0, half] = text.trim().match(/^(\d\d?)[:.h]?(?:([0-5]\d)(?::00)?)? ?(?:([ap])\.?m?\.?)?$/i) ?? [];
  if (!(half ? hour >= 1 && hour <= 12 : hour <= 24)) throw new Error(`"${text}" is no time of day. Write it like 23:10.`);
  const hours = half ? (hour % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hour % 24;
  return (hours * 60 + Number(minute)) * 60;
}

// The first of `steps` at which the clock shows a typed time.
function firstShowing(recording, text, steps) {
  const seconds = secondsOf(text);
  const since = (step) => (((shownSeconds(recording, step) - seconds) % DAY_S) + DAY_S) % DAY_S;
  const passed = (step) => Math.max(shownSeconds(recording, step) - shownSeconds(recording, step - 1), STEP_S);
  const found = steps.find((step) => since(step) < passed(step));
  if (!(since(found) < STEP_S)) throw new Error(`The clocks changed, and never showed ${text} that night.`);
  return found;
}

const aDayOf = (place) => Array.from({ length: 26 * STEPS_PER_HOUR }, (_, count) => place(count));
export const stepAfter = (recording, text, from) => firstShowing(recording, text, aDayOf((count) => from + 1 + count));
export const stepNear = (recording, text, near) =>
  firstShowing(recording, text, aDayOf((count) => Math.round(near) + (count % 2 ? -(count + 1) : count) / 2));

export function spanName(recording, [start, stop]) {
  return `${dayName(shownSeconds(recording, start) * 1000).slice(0, 3)} ${timeAt(recording, start)} to ${timeAt(recording, stop)}`;
}
