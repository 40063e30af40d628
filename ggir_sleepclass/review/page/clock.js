// Steps of 30 s, and what the recording's local clock shows at them. The browser's own time zone plays no part.

export const STEP_S = 30;
export const STEPS_PER_HOUR = 120;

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
