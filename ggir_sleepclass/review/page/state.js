// The state of the page, and what can be done to it.

import { STEPS_PER_HOUR, dayName, duration, spanName, timeAt } from "./clock.js";
import { drawActogram, drawNight, scaleOf } from "./drawing.js";
import { everyNight, nightsOf, takeCohort, takeNights } from "./list.js";
import { $, ACTIONS, showEdits, showList, showNight, showStatus, tell } from "./panels.js";
import { ask, hasFolderChanged, save } from "./server.js";

const MARGIN_HOURS = { near: 3, wide: 12 };
const WATCH_MS = 3000;
const STALE = "This recording was changed elsewhere. The page now shows it as it is.";
const FILTERS = {
  all: () => true,
  check: (night) => night.check,
  unseen: (night) => !night.seen,
  corrected: (night) => night.corrected,
  flagged: (night) => night.flagged,
};

export let recording; // the traces and findings of the recording that is open
export let night; // one of its rows
export let range; // the steps that are shown enlarged
export let selection = null;
let current; // that night in the cohort's list
let zoom = "near";
let queue = Promise.resolve();
let lastDone = "";

// Only this page's own changes can be undone. They outlive a reload.
const changes = JSON.parse(sessionStorage.getItem(location.pathname) ?? "[]");
const keepChanges = () => sessionStorage.setItem(location.pathname, JSON.stringify(changes));
export const middle = (span) => (span[0] + span[1]) / 2;

// Quick keys must act in order, each on the night that the one before has left.
export function inTurn(task) {
  return (...values) => {
    queue = queue
      .then(() => tell(""))
      .then(() => task(...values))
      .catch(async (error) => {
        if (error.isRefused) await refresh().catch(() => {});
        tell(error.message);
        if (night) drawPlot();
      });
  };
}

function listed() {
  const wanted = $("search").value.toLowerCase();
  const passes = FILTERS[$("filter").value];
  return everyNight().filter((entry) => entry === current || (passes(entry) && entry.id.toLowerCase().includes(wanted)));
}

export function drawPlot(window = night.window) {
  drawNight($("night"), recording, range, window, night.report && night.period, selection);
  const { x } = scaleOf($("night"), range);
  ["start", "end"].forEach((id, side) => {
    const time = window ? timeAt(recording, window[side]) : "";
    if (!$("window-form").contains(document.activeElement)) $(`window-${id}`).value = time;
    if (!$("span-form").contains(document.activeElement)) $(`span-${id}`).value = selection ? timeAt(recording, selection[side]) : "";
    $(id).hidden = !window;
    if (!window) return;
    $(id).style.left = `${x(window[side])}px`;
    $(id).ariaValueNow = window[side];
    $(id).ariaValueText = $(id).firstChild.textContent = time;
  });
  $("selection").textContent = selection ? `(${duration((selection[1] - selection[0]) / 2)}) as` : "as";
  for (const button of document.querySelectorAll("[data-mark]")) button.disabled = !selection;
  $("zoom").firstChild.textContent = zoom === "near" ? "Zoom out" : "Zoom in";
}

export function show() {
  showList(everyNight(), listed(), current, inTurn(open));
  if (!night) return;
  showNight(current.id, recording, night);
  showEdits(recording, night, inTurn(edit));
  $("undo").disabled = changes.length === 0;
  drawPlot();
  drawActogram($("actogram"), recording, night);
  history.replaceState(null, "", `#${new URLSearchParams({ id: current.id, date: current.slot })}`);
}

function frame() {
  const margin = MARGIN_HOURS[zoom] * STEPS_PER_HOUR;
  range = [Math.max(night.around[0] - margin, 0), Math.min(night.around[1] + margin, recording.steps)];
}

export function toggleZoom() {
  zoom = zoom === "near" ? "wide" : "near";
  frame();
  drawPlot();
}

export function select(span) {
  selection = span && span[0] !== span[1] ? span.toSorted((first, second) => first - second) : null;
  if (selection) range = [Math.min(range[0], selection[0]), Math.max(range[1], selection[1])];
  drawPlot();
}

function turnTo(id, row) {
  if (!row) return location.reload();
  night = row;
  current = nightsOf(id).find((entry) => entry.slot === row.slot);
}

function nightNear(step) {
  const distance = (row) => Math.abs(middle(row.around) - step);
  return recording.nights.toSorted((first, second) => distance(first) - distance(second))[0];
}

async function load(id) {
  recording = await ask("recording", { id });
  takeNights(id, recording.nights, nightsOf(id)[0]?.place);
}

export async function open({ id, slot }) {
  if (id !== current?.id) await load(id);
  turnTo(id, recording.nights.find((row) => row.slot === slot) ?? recording.nights[0]);
  selection = null;
  frame();
  show();
}

export async function go(by) {
  const nights = listed();
  await open(nights[nights.indexOf(current) + by] ?? current);
}

// Every action goes through here. It is safe to send twice, and can be undone.
export async function edit(kind, details, what, focus = middle(night.around)) {
  const made = { id: current.id, change: crypto.randomUUID(), reviewer: details.reviewer ?? $("reviewer").value };
  const request = { ...details, ...made, kind, revision: recording.revision };
  const reply = await save("edit", request, `${what} (${current.id}, ${dayName(night.calendar_date)})`);
  Object.assign(recording, reply);
  takeNights(current.id, recording.nights, current.place);
  // Accepting a night once more changes nothing, but Undo must then not reach past it.
  const isDone = reply.hasChanged || kind === "accept";
  if (isDone && kind !== "undo") changes.push({ ...made, focus, what });
  keepChanges();
  turnTo(current.id, nightNear(focus));
  selection = null;
  if (night.around[0] <= range[0] || night.around[1] >= range[1]) frame();
  if (isDone) lastDone = `Saved: ${what}.`;
  showStatus(lastDone, reply.isCurrent);
  tell([reply.wasStale ? STALE : "", isDone ? "" : `There was nothing left to do for: ${what}.`].join(" "));
  show();
}

export function mark(action, [start, end]) {
  const what = `${ACTIONS[action].toLowerCase()} ${spanName(recording, [start, end])}`;
  if (action !== "window") return edit("mark", { action, start, end }, what);
  return edit("mark", { action, start, end, night: night.slot, shown: night.window }, what, middle([start, end]));
}

export async function undo() {
  const last = changes.at(-1);
  if (!last) return tell("There is nothing left to undo on this page. To take back another edit, use Remove.");
  if (last.id !== current.id && nightsOf(last.id).length > 0) await open({ id: last.id });
  if (last.id === current.id) await edit("undo", { of: last.change, reviewer: last.reviewer }, `undo of ${last.what}`, last.focus);
  changes.pop();
  keepChanges();
  show();
}

export async function accept() {
  await edit("accept", { key: night.key }, "accepting the night");
  await go(1);
}

export async function updateTables() {
  $("status").textContent = "Updating the tables…";
  lastDone = "The tables were not updated.";
  try {
    lastDone = (await ask("update_tables")).message;
  } finally {
    await loadCohort();
  }
}

async function loadCohort() {
  const cohort = await ask("cohort");
  $("update").hidden = !cohort.canUpdate;
  showStatus(lastDone, cohort.isCurrent);
  takeCohort(cohort.nights);
  Object.assign($("notices"), { textContent: cohort.notices.join(" "), hidden: !cohort.notices.length });
  return cohort;
}

async function refresh() {
  const shown = String(recording.revision);
  await loadCohort();
  if (nightsOf(current.id).length === 0) return location.reload();
  await load(current.id);
  turnTo(current.id, nightNear(middle(night.around)));
  if (String(recording.revision) !== shown) tell(STALE);
  show();
}

// Somebody else's edit must not change what is being dragged, typed or chosen.
const isBusy = () => document.querySelector(".is-dragged, main :is(input, textarea):focus") || $("through").value !== night.slot;

function watch() {
  queue = queue
    .then(async () => !isBusy() && (await hasFolderChanged()) && refresh())
    .catch((error) => tell(error.message))
    .finally(() => setTimeout(watch, WATCH_MS));
}

export async function start() {
  const cohort = await loadCohort();
  $("study").textContent = cohort.title;
  $("reviewer").value = sessionStorage.getItem("reviewer") ?? cohort.reviewer;
  $("merge-hint").hidden = cohort.canUpdate;
  const nights = everyNight();
  if (nights.length === 0) throw new Error("No recording in this folder holds a night.");
  const wanted = new URLSearchParams(location.hash.slice(1));
  const isWanted = (entry) => entry.id === wanted.get("id") && entry.slot === wanted.get("date");
  await open(nights.find(isWanted) ?? nights.find((entry) => !entry.seen) ?? nights[0]);
  setTimeout(watch, WATCH_MS);
}

export const openSlot = (slot) => open({ id: current.id, slot });
