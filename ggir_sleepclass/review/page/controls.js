// What the mouse and the keys do.

import { STEPS_PER_HOUR, dayName, stepAfter, stepNear, timeAt } from "./clock.js";
import { nightNearest, scaleOf } from "./drawing.js";
import * as page from "./state.js";
import { drawPlot, edit, inTurn, mark, middle, night, range, recording, select, selection } from "./state.js";
import { $, tell } from "./panels.js";
import { ask } from "./server.js";

const SNAP_STEPS = 20; // 10 min, while an edge is dragged
const MARKER_REACH_STEPS = STEPS_PER_HOUR;
const BUTTONS = { enter: "accept", arrowright: "next", arrowleft: "previous", x: "exclude", u: "undo", z: "zoom", f: "flag", m: "snap" };
const FIELDS = { b: "window-start", e: "window-end", t: "span-start", c: "note", "/": "search", l: "through" };
const MARKS = { r: "window", s: "sleep", w: "wake", n: "nonwear", p: "nap" };

let isCancelling = false;

function pressNear(step, reach) {
  const [nearest] = recording.presses.toSorted((one, other) => Math.abs(one - step) - Math.abs(other - step));
  return Math.abs(nearest - step) <= reach ? nearest : step;
}

function onDrag(target, moved, released) {
  const stepAt = (event) => scaleOf($("night"), range).step(event.clientX - $("night").getBoundingClientRect().left);
  target.onpointerdown = (down) => {
    down.preventDefault();
    document.activeElement.blur();
    target.setPointerCapture(down.pointerId);
    target.classList.add("is-dragged");
    let hasMoved = false;
    target.onpointermove = (event) => {
      hasMoved ||= Math.abs(event.clientX - down.clientX) > 2;
      if (hasMoved) moved(stepAt(event), event, stepAt(down));
    };
    target.onpointerup = (event) => {
      target.onpointermove = target.onpointerup = null;
      target.classList.remove("is-dragged");
      released(hasMoved, stepAt(event), event);
    };
  };
}

function withEdge(side, step) {
  const [start, end] = night.window;
  return side === 0 ? [Math.min(step, end - 1), end] : [start, Math.max(step, start + 1)];
}

["start", "end"].forEach((id, side) => {
  const dragged = (step, event) => withEdge(side, event.altKey ? step : pressNear(step, SNAP_STEPS));
  onDrag(
    $(id),
    (step, event) => drawPlot(dragged(step, event)),
    (hasMoved, step, event) => hasMoved && inTurn(mark)("window", dragged(step, event)),
  );
  $(id).onkeydown = (event) => {
    const steps = { ArrowLeft: -2, ArrowRight: 2 }[event.key];
    if (!steps) return;
    event.stopPropagation();
    inTurn(() => mark("window", withEdge(side, night.window[side] + steps * (event.shiftKey ? 10 : 1))))();
  };
});
onDrag($("night"), (step, _, from) => select([from, step]), (hasMoved) => hasMoved || select(null));

// The start is the one nearest to `near`, and the end is the next time that the clock shows it. An edge of `shown`
// whose time was not changed keeps its seconds.
function typedSpan(texts, near, shown) {
  const kept = (side) => (shown && texts[side].trim() === timeAt(recording, shown[side]) ? shown[side] : undefined);
  const start = kept(0) ?? stepNear(recording, texts[0], near);
  return [start, kept(1) ?? stepAfter(recording, texts[1], start)];
}

function onTyped(name, task) {
  $(`${name}-form`).onsubmit = (event) => {
    event.preventDefault();
    if ($(`${name}-end`).value) document.activeElement.blur();
    else $(`${name}-end`).focus();
  };
  onLeaving($(`${name}-form`), () => {
    const texts = ["start", "end"].map((edge) => $(`${name}-${edge}`).value);
    if (texts.every(Boolean)) inTurn(task)(texts);
  });
}

// What was typed counts however the form is left, unless that is by Esc or for another window.
function onLeaving(form, task) {
  form.addEventListener("focusout", (event) => {
    if (!isCancelling && document.hasFocus() && !form.contains(event.relatedTarget)) task();
  });
}

onTyped("window", (texts) => {
  const span = typedSpan(texts, night.around[0], night.window);
  if (String(span) !== String(night.window)) return mark("window", span);
});
onTyped("span", (texts) => {
  // Away from the night, a time belongs to the day that leads up to it.
  const [centre, reach] = [middle(night.around), (night.around[1] - night.around[0]) / 2 + 3 * STEPS_PER_HOUR];
  const isByTheNight = Math.abs(stepNear(recording, texts[0], centre) - centre) <= reach;
  select(typedSpan(texts, isByTheNight ? centre : centre + reach - 12 * STEPS_PER_HOUR));
});
const markSelection = inTurn((action) => selection && mark(action, selection));
for (const button of document.querySelectorAll("[data-mark]")) button.onclick = () => markSelection(button.dataset.mark);

$("snap").onclick = inTurn(() => {
  const snapped = night.window.map((step) => pressNear(step, MARKER_REACH_STEPS));
  if (String(snapped) === String(night.window)) return tell("No other marker press lies within an hour of an edge.");
  return mark("window", snapped);
});
$("exclude").onclick = inTurn(() => {
  if (night.excluded && $("through").value === night.slot) return edit("include", { night: night.slot }, "including the night");
  const nights = recording.nights.map((row) => row.slot).filter((slot) => slot >= night.slot && slot <= $("through").value);
  const what = nights.length > 1 ? `the nights to ${dayName($("through").value.slice(0, 10))}` : "the night";
  return edit("exclude", { nights }, `excluding ${what}`);
});
$("through").onchange = () => ($("exclude").firstChild.textContent = "Exclude");
$("through").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  event.target.blur();
  $("exclude").click();
};
$("flag").onclick = inTurn(() =>
  edit(night.flagged ? "unflag" : "flag", { night: night.slot }, night.flagged ? "clearing the flag" : "the flag"),
);
$("note-form").onsubmit = (event) => {
  event.preventDefault();
  document.activeElement.blur();
  saveNote();
};
onLeaving($("note-form"), saveNote);

function saveNote() {
  const text = $("note").value.trim();
  $("note").value = "";
  if (text) inTurn(() => edit("note", { night: night.slot, text }, `the note "${text}"`))();
}

$("actogram").onclick = inTurn((event) => page.openSlot(nightNearest($("actogram"), recording, event.offsetX, event.offsetY).slot));
$("previous").onclick = inTurn(() => page.go(-1));
$("next").onclick = inTurn(() => page.go(1));
$("accept").onclick = inTurn(page.accept);
$("undo").onclick = inTurn(page.undo);
$("zoom").onclick = page.toggleZoom;
$("update").onclick = inTurn(async () => {
  $("status").textContent = "Updating the tables…";
  let message = "The tables were not updated.";
  await ask("update_tables").then((reply) => (message = reply.message)).finally(() => ($("status").textContent = message));
});
$("reviewer").oninput = () => sessionStorage.setItem("reviewer", $("reviewer").value);
$("search").oninput = $("filter").onchange = window.onresize = page.show;

// After a click, Enter must accept the night, and not press that button again.
document.onclick = (event) => event.detail && event.target.closest("button")?.blur();
document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  if ($("unsaved").open || event.altKey || !night) return;
  if (key === "escape") {
    isCancelling = true;
    document.activeElement.blur();
    isCancelling = false;
    $("note").value = "";
    $("through").value = night.slot;
    return select(null);
  }
  if (event.target.matches("input, select") || (key === "enter" && event.target.matches("button, summary"))) return;
  if (event.ctrlKey || event.metaKey) return key === "z" ? $("undo").onclick() : undefined;
  if (key in MARKS) markSelection(MARKS[key]);
  else if (key in BUTTONS && !$(BUTTONS[key]).hidden) $(BUTTONS[key]).onclick();
  else if (key in FIELDS) {
    event.preventDefault();
    $(FIELDS[key]).focus();
    $(FIELDS[key]).select?.();
  }
};

inTurn(page.start)();
