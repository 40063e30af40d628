// The enlarged night and the actogram.

import { DAY_S, STEPS_PER_HOUR, dayName, shownSeconds, timeAt } from "./clock.js";

export const LEFT = 108; // room for the labels
const RIGHT = 12;
const ROW = 30;
const FULL_MOVEMENT_MG = 300;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const movementHeight = (mg) => Math.sqrt(Math.min(Math.max(mg ?? 0, 0) / FULL_MOVEMENT_MG, 1));

function extent(values) {
  const known = values.filter((value) => value !== null);
  return [Math.min, Math.max].map((pick) => known.reduce((sofar, value) => pick(sofar, value)));
}

function cleared(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

function write(pen, text, x, y, align = "left", ink = "muted") {
  pen.fillStyle = colour(ink);
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

export function scaleOf(canvas, [first, last]) {
  const perStep = (canvas.clientWidth - LEFT - RIGHT) / (last - first);
  return {
    x: (step) => LEFT + (Math.min(Math.max(step, first), last) - first) * perStep,
    step: (x) => Math.min(Math.max(Math.round(first + (x - LEFT) / perStep), first), last),
  };
}

export function drawNight(canvas, recording, range, window, period, selection) {
  const pen = cleared(canvas);
  const { x } = scaleOf(canvas, range);
  const [first, last] = [Math.max(range[0], 0), Math.min(range[1], recording.steps)];
  const [top, bottom] = [20, canvas.clientHeight - 22];

  function band(spans, fill, y, height) {
    pen.fillStyle = fill;
    for (const [start, stop] of spans) pen.fillRect(x(start), y, x(stop) - x(start), height);
  }

  function trace(label, values, share, ink, y, height, isFilled) {
    write(pen, label, 0, y + height / 2);
    band([range], colour("line"), y + height, 1);
    if (!values) return write(pen, "Not stored in this folder", LEFT + 8, y + height / 2);
    line(values, share, ink, y, height, isFilled);
  }

  function line(values, share, ink, y, height, isFilled) {
    pen.beginPath();
    if (isFilled) pen.moveTo(x(first), y + height);
    for (let step = first; step < last; step++) {
      if (values[step] !== null) pen.lineTo(x(step + 0.5), y + height * (1 - share(values[step])));
      else if (isFilled) pen.lineTo(x(step + 0.5), y + height);
      else if (values[step + 1] !== null) pen.moveTo(x(step + 1.5), y + height * (1 - share(values[step + 1])));
    }
    pen.fillStyle = pen.strokeStyle = ink;
    if (!isFilled) return pen.stroke();
    pen.lineTo(x(last), y + height);
    pen.fill();
  }

  band(window ? [window] : [], "#eaf3f9", top, bottom - top);
  band(recording.nonwear, "#e6e8eb", top, bottom - top);
  band(recording.unusable, "#e7e1f2", top, bottom - top);
  const hoursApart = range[1] - range[0] > 20 * STEPS_PER_HOUR ? 3 : canvas.clientWidth < 800 ? 2 : 1;
  for (let step = range[0]; step <= range[1]; step++) {
    if (shownSeconds(recording, step) % (3600 * hoursApart) >= 30) continue;
    pen.fillStyle = "#0000000f";
    pen.fillRect(x(step), top, 1, bottom - top);
    write(pen, timeAt(recording, step), Math.min(x(step), canvas.clientWidth - 18), bottom + 13, "center");
  }
  const hasSurroundings = recording.light || recording.temperature;
  trace("Arm angle", recording.angle, (angle) => (angle + 90) / 180, colour("ink"), 26, hasSurroundings ? 64 : 112, false);
  if (recording.light) {
    const brightest = Math.log1p(extent(recording.light)[1]) || 1;
    line(recording.light, (light) => Math.log1p(Math.max(light, 0)) / brightest, colour("light"), 96, 42, true);
    write(pen, "Light", 0, 109, "left", "light-ink");
  }
  if (recording.temperature) {
    const [coldest, warmest] = extent(recording.temperature);
    line(recording.temperature, (degrees) => (degrees - coldest) / (warmest - coldest || 1), colour("temperature"), 96, 42, false);
    write(pen, `${Math.round(coldest)} to ${Math.round(warmest)} °C`, 0, 126, "left", "temperature");
  }
  trace("Movement", recording.movement, movementHeight, colour("movement"), 144, 46, true);
  trace("Chance of sleep", recording.pSleep, (percent) => percent / 100, "#8fc1de", 196, 46, true);
  if (recording.threshold) band([range], "#0006", 196 + 46 * (1 - recording.threshold), 0.5);
  write(pen, "State", 0, 259);
  band(recording.sleep, colour("sleep"), 249, 20);
  band(recording.naps, colour("nap"), 249, 20);
  band(recording.nonwear, colour("nonwear"), 249, 20);
  band(recording.unusable, colour("unusable"), 249, 20);
  band(recording.marked, colour("marked"), 270, 3);
  if (period) write(pen, "Sleep period", 0, 280);
  band(period ? [period] : [], colour("ink"), 278, 4);
  write(pen, [recording.diary.length && "Diary", recording.presses.length && "Marker"].filter(Boolean).join(", "), 0, 295);
  band(recording.diary, colour("diary"), 288, 6);
  const isShown = (step) => step >= range[0] && step <= range[1];
  for (const [start, stop] of recording.diary.filter((entry) => entry.some(isShown))) {
    if (isShown(start)) write(pen, timeAt(recording, start), x(start) + 10, 302, "left", "diary");
    if (isShown(stop)) write(pen, timeAt(recording, stop), x(stop) - 10, 302, "right", "diary");
  }
  for (const step of recording.presses.filter(isShown)) {
    band([[step, step + 1 / (x(range[0] + 1) - x(range[0]))]], colour("marker"), top, bottom - top - 12);
    write(pen, "▲", x(step) + 0.5, bottom - 8, "center", "marker");
  }
  band(selection ? [selection] : [], "#cc79a744", top, bottom - top);
}

// A row runs from noon to noon on the local clock.
function placeOf(canvas, recording, step) {
  const sinceNoon = (at) => shownSeconds(recording, at) - DAY_S / 2;
  const row = Math.floor(sinceNoon(step) / DAY_S) - Math.floor(sinceNoon(0) / DAY_S);
  return { row, x: LEFT + ((sinceNoon(step) % DAY_S) / DAY_S) * (canvas.clientWidth - LEFT - RIGHT) };
}

export function drawActogram(canvas, recording, night) {
  const rows = placeOf(canvas, recording, recording.steps - 1).row + 1;
  canvas.style.height = `${rows * ROW + 18}px`;
  const pen = cleared(canvas);
  const width = canvas.clientWidth - LEFT - RIGHT;

  function bars(spans, fill, offset, height, share = () => 1) {
    pen.fillStyle = fill;
    for (const [start, stop] of spans) {
      for (let step = Math.max(start, 0); step < Math.min(stop, recording.steps); step++) {
        const { row, x } = placeOf(canvas, recording, step);
        const tall = height * share(step);
        pen.fillRect(Math.floor(x), row * ROW + offset + height - tall, 1, tall);
      }
    }
  }

  canvas.parentElement.scrollTop = (placeOf(canvas, recording, night.around[0]).row - 1) * ROW;
  bars([night.around], "#d6e9f5", 0, ROW);
  if (recording.light) {
    const brightest = Math.log1p(extent(recording.light)[1]) || 1;
    bars([[0, recording.steps]], colour("light"), 13, ROW - 14, (step) => Math.log1p(Math.max(recording.light[step], 0)) / brightest);
  }
  bars(recording.nonwear, colour("nonwear"), 4, ROW - 5);
  bars(recording.unusable, colour("unusable"), 4, ROW - 5);
  if (recording.movement) {
    bars([[0, recording.steps]], colour("movement"), 13, ROW - 14, (step) => movementHeight(recording.movement[step]));
  }
  bars(recording.sleep, colour("sleep"), 6, 8);
  bars(recording.naps, colour("nap"), 6, 8);
  bars(recording.marked, colour("marked"), 14, 2);
  bars(recording.diary, colour("diary"), 17, 3);
  for (const { window, valid } of recording.nights) bars(window ? [window] : [], colour(valid ? "ink" : "marker"), 2, 2);
  for (const { row, x } of recording.presses.map((step) => placeOf(canvas, recording, step))) {
    write(pen, "▲", x, row * ROW + 23, "center", "marker");
  }
  for (let row = 0; row < rows; row++) {
    write(pen, dayName((shownSeconds(recording, 0) - DAY_S / 2 + row * DAY_S) * 1000), 0, (row + 0.5) * ROW);
    pen.fillStyle = colour("line");
    pen.fillRect(LEFT, (row + 1) * ROW - 1, width, 1);
  }
  for (let hour = 0; hour < 24; hour += 3) {
    write(pen, `${String((12 + hour) % 24).padStart(2, "0")}:00`, LEFT + (hour / 24) * width, rows * ROW + 10, "center");
  }
}

export function nightNearest(canvas, recording, x, y) {
  const width = canvas.clientWidth - LEFT - RIGHT;
  const distance = (night) => {
    const place = placeOf(canvas, recording, (night.around[0] + night.around[1]) / 2);
    return Math.abs((place.row - Math.floor(y / ROW)) * width + place.x - x);
  };
  return recording.nights.toSorted((first, second) => distance(first) - distance(second))[0];
}
