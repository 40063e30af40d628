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

// The first of `steps` at which the clock shows a typed time, such as 23:10, 23.10 or 2310.
function firstShowing(recording, text, steps) {
  const parts = text.trim().match(/^([01]?\d|2[0-4])[:.h]?([0-5]\d)$/);
  if (!parts) throw new Error(`"${text}" is no time of day. Write it like 23:10.`);
  const seconds = ((parts[1] % 24) * 60 + Number(parts[2])) * 60;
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
