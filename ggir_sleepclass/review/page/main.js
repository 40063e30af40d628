// The state of the page, and what the mouse and the keys do to it.

import { STEPS_PER_HOUR, duration, timeAt } from "./clock.js";
import { drawActogram, drawNight, nightNearest, scaleOf } from "./drawing.js";
import { $, showList, showNight } from "./panels.js";

const MARGIN_HOURS = { near: 3, wide: 12 };
const FILTERS = { all: () => true, check: (n) => n.check, unseen: (n) => !n.seen, corrected: (n) => n.corrected };

let everyNight = []; // the cohort's nights, those with a check first
let current; // one of them
let recording; // its recording's traces and findings
let night; // its row there
let range; // the steps that are shown enlarged
let selection = null;
let zoom = "near";
let queue = Promise.resolve();

async function ask(name, body = {}) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`ask/${name}`, request).catch(() => {
    throw new Error("The review has stopped, so this was not saved. Earlier edits are safe; start the review again.");
  });
  const reply = await response.json().catch(() => ({ error: "This failed unexpectedly; the terminal says why." }));
  if (reply.error) throw new Error(reply.error);
  return reply;
}

// Quick keys must act in order, each on the night that the one before has left.
function inTurn(task) {
  return (...values) => {
    queue = queue
      .then(() => task(...values))
      .then(() => ($("error").hidden = true))
      .catch((error) => {
        Object.assign($("error"), { textContent: error.message, hidden: false });
        if (night) drawPlot();
      });
  };
}

function listed() {
  const wanted = $("search").value.toLowerCase();
  const passes = FILTERS[$("filter").value];
  return everyNight.filter((one) => one === current || (passes(one) && one.id.toLowerCase().includes(wanted)));
}

function drawPlot(window = night.window) {
  drawNight($("night"), recording, range, window, selection);
  const { x } = scaleOf($("night"), range);
  ["start", "end"].forEach((id, side) => {
    $(id).hidden = !window;
    if (!window) return;
    $(id).style.left = `${x(window[side])}px`;
    $(id).ariaValueNow = window[side];
    $(id).ariaValueText = $(id).firstChild.textContent = timeAt(recording, window[side]);
  });
  const times = selection?.map((step) => timeAt(recording, step)).join(" to ");
  $("selection").textContent = selection
    ? `Mark ${times} (${duration((selection[1] - selection[0]) / 2)}) as`
    : "Drag an edge, or select a span as";
  for (const button of document.querySelectorAll("[data-mark]")) button.disabled = !selection;
  $("zoom").firstChild.textContent = zoom === "near" ? "Zoom out" : "Zoom in";
}

function show() {
  showList(everyNight, listed(), current, inTurn(open));
  if (!night) return;
  showNight(current.id, recording, night, (place) => edit("remove", () => ({ place })));
  drawPlot();
  drawActogram($("actogram"), recording, night);
  history.replaceState(null, "", `#${new URLSearchParams({ id: current.id, date: current.date })}`);
}

function frame() {
  const margin = MARGIN_HOURS[zoom] * STEPS_PER_HOUR;
  range = [Math.max(night.around[0] - margin, 0), Math.min(night.around[1] + margin, recording.steps)];
}

// A correction can add a night, remove one, or change its date.
function matchListToRecording(id) {
  const unmatched = everyNight.filter((one) => one.id === id);
  for (const row of recording.nights) {
    const place = unmatched.findIndex((one) => one.date === row.calendar_date);
    row.entry = place < 0 ? { id, date: row.calendar_date, seen: false } : unmatched.splice(place, 1)[0];
    if (place < 0) everyNight.splice(everyNight.indexOf(current) + 1, 0, row.entry);
    Object.assign(row.entry, { check: row.check, valid: row.valid, corrected: row.corrected });
  }
  everyNight = everyNight.filter((one) => !unmatched.includes(one));
}

async function open(entry) {
  if (entry.id !== current?.id) {
    recording = await ask("recording", { id: entry.id });
    matchListToRecording(entry.id);
  }
  night = recording.nights.find((row) => row.entry === entry) ?? recording.nights[0];
  [current, selection] = [night.entry, null];
  frame();
  show();
}

const edit = inTurn(async (name, details = () => ({})) => {
  const body = details();
  const middle = (span) => (span[0] + span[1]) / 2;
  const focus = middle(body.action === "window" ? [body.start, body.end] : night.around);
  Object.assign(recording, await ask(name, { id: current.id, ...body }), { wasEdited: true });
  matchListToRecording(current.id);
  const distance = (row) => Math.abs(middle(row.around) - focus);
  night = recording.nights.toSorted((one, other) => distance(one) - distance(other))[0];
  if (!night) return location.reload();
  [current, selection] = [night.entry, null];
  if (night.around[0] <= range[0] || night.around[1] >= range[1]) frame();
  $("status").textContent = "Saved to corrections.csv. The tables do not have it yet.";
  show();
});

function mark(action, span = selection) {
  if (span) edit("mark", () => ({ action, start: span[0], end: span[1] }));
}

async function go(by) {
  const nights = listed();
  await open(nights[nights.indexOf(current) + by] ?? current);
}

async function accept() {
  await ask("accept", { id: current.id, date: current.date });
  current.seen = true;
  await go(1);
}

function onDrag(target, moved, released) {
  const stepAt = (event) => scaleOf($("night"), range).step(event.clientX - $("night").getBoundingClientRect().left);
  target.onpointerdown = (down) => {
    down.preventDefault();
    document.activeElement.blur();
    target.setPointerCapture(down.pointerId);
    let hasMoved = false;
    target.onpointermove = (event) => {
      hasMoved ||= Math.abs(event.clientX - down.clientX) > 2;
      if (hasMoved) moved(stepAt(event), stepAt(down));
    };
    target.onpointerup = (event) => {
      target.onpointermove = target.onpointerup = null;
      released(hasMoved, stepAt(event));
    };
  };
}

function withEdge(side, step) {
  const [start, end] = night.window;
  return side === 0 ? [Math.min(step, end - 1), end] : [start, Math.max(step, start + 1)];
}

["start", "end"].forEach((id, side) => {
  onDrag($(id), (step) => drawPlot(withEdge(side, step)), (hasMoved, step) => hasMoved && mark("window", withEdge(side, step)));
  $(id).onkeydown = (event) => {
    const steps = { ArrowLeft: -2, ArrowRight: 2 }[event.key];
    if (!steps) return;
    event.stopPropagation();
    edit("mark", () => {
      const [start, end] = withEdge(side, night.window[side] + steps * (event.shiftKey ? 10 : 1));
      return { action: "window", start, end };
    });
  };
});

function select(span) {
  selection = span && span[0] !== span[1] ? span.toSorted((one, other) => one - other) : null;
  drawPlot();
}

onDrag($("night"), (step, from) => select([from, step]), (hasMoved) => hasMoved || select(null));
$("actogram").onclick = inTurn((event) => open(nightNearest($("actogram"), recording, event.offsetX, event.offsetY).entry));
$("previous").onclick = inTurn(() => go(-1));
$("next").onclick = inTurn(() => go(1));
$("accept").onclick = inTurn(accept);
$("exclude").onclick = () => edit("exclude", () => ({ night: night.night }));
$("undo").onclick = () => edit("undo");
$("zoom").onclick = () => {
  zoom = zoom === "near" ? "wide" : "near";
  frame();
  drawPlot();
};
$("update").onclick = inTurn(async () => {
  $("status").textContent = "Updating the tables…";
  $("status").textContent = (await ask("update_tables")).message;
});
$("note-form").onsubmit = (event) => {
  event.preventDefault();
  const text = $("note").value.trim();
  if (text) edit("note", () => ({ date: current.date, text }));
  $("note").value = "";
  $("note").blur();
};
for (const button of document.querySelectorAll("[data-mark]")) button.onclick = () => mark(button.dataset.mark);
$("search").oninput = $("filter").onchange = window.onresize = show;

// After a click, Enter must accept the night, and not press that button again.
document.onclick = (event) => event.detail && event.target.closest("button")?.blur();
document.onkeydown = (event) => {
  const isTyping = event.target.matches("input, select") || (event.key === "Enter" && event.target.matches("button"));
  if (isTyping || event.altKey || !night) return;
  const buttons = { enter: "accept", arrowright: "next", arrowleft: "previous", x: "exclude", u: "undo", z: "zoom" };
  const marks = { r: "window", s: "sleep", w: "wake", n: "nonwear" };
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey) return key === "z" ? $("undo").click() : undefined;
  if (key === "escape") select(null);
  else if (key in marks) mark(marks[key]);
  else if (key in buttons) $(buttons[key]).click();
};

inTurn(async () => {
  const cohort = await ask("cohort");
  everyNight = cohort.nights;
  $("study").textContent = cohort.title;
  $("update").hidden = !cohort.canUpdate;
  $("merge-hint").hidden = cohort.canUpdate;
  if (everyNight.length === 0) throw new Error("No recording in this folder holds a night.");
  const wanted = new URLSearchParams(location.hash.slice(1));
  const isWanted = (one) => one.id === wanted.get("id") && one.date === wanted.get("date");
  await open(everyNight.find(isWanted) ?? everyNight.find((one) => !one.seen) ?? everyNight[0]);
})();
