// What the mouse and the keys do.

import { STEPS_PER_HOUR, dayName, stepAfter, stepNear, timeAt } from "./clock.js";
import { nightNearest, scaleOf } from "./drawing.js";
import * as page from "./state.js";
import { drawPlot, edit, inTurn, mark, middle, night, range, recording, select, selection } from "./state.js";
import { $, tell } from "./panels.js";

const SNAP_STEPS = 20; // 10 min, while an edge is dragged
const MARKER_REACH_STEPS = STEPS_PER_HOUR;
const BUTTONS = { enter: "accept", arrowright: "next", arrowleft: "previous", x: "exclude", u: "undo", z: "zoom", f: "flag", m: "snap" };
const FIELDS = { b: "window-start", e: "window-end", t: "span-start", c: "note", "/": "search", l: "through" };
const MARKS = { r: "window", s: "sleep", w: "wake", n: "nonwear", p: "nap" };

const LONGEST_NOTE = 5000;

let isCancelling = false;
let endDrag = null; // while something is dragged

function pressNear(step, reach) {
  const [nearest] = recording.presses.toSorted((first, second) => Math.abs(first - step) - Math.abs(second - step));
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
    endDrag = () => {
      target.onpointermove = target.onpointerup = endDrag = null;
      target.classList.remove("is-dragged");
    };
    target.onpointerup = (event) => {
      endDrag();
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
  if (isNoteTooLong()) return;
  document.activeElement.blur();
  saveNote();
};
$("note").onkeydown = (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  $("note-form").requestSubmit();
};
onLeaving($("note-form"), saveNote);

function isNoteTooLong() {
  const { length } = $("note").value;
  if (length > LONGEST_NOTE) tell(`That note is not saved, as it has ${length} characters. Shorten it to ${LONGEST_NOTE}.`);
  return length > LONGEST_NOTE;
}

function saveNote() {
  const text = $("note").value.trim();
  if (isNoteTooLong()) return;
  $("note").value = "";
  if (text) inTurn(() => edit("note", { night: night.slot, text }, "the note"))();
}

$("actogram").onclick = inTurn((event) => page.openSlot(nightNearest($("actogram"), recording, event.offsetX, event.offsetY).slot));
$("previous").onclick = inTurn(() => page.go(-1));
$("next").onclick = inTurn(() => page.go(1));
$("accept").onclick = inTurn(page.accept);
$("undo").onclick = inTurn(page.undo);
$("zoom").onclick = page.toggleZoom;
$("update").onclick = inTurn(page.updateTables);
$("reviewer").oninput = () => sessionStorage.setItem("reviewer", $("reviewer").value);
$("search").oninput = $("filter").onchange = window.onresize = page.show;

// After a click, Enter must accept the night, and not press that button again.
document.onclick = (event) => event.detail && event.target.closest("button")?.blur();
// The second click of a double click would repeat the edit, or hit the button that has taken the first one's place.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("main button:not(#previous, #next, #zoom)")) event.stopPropagation();
}, { capture: true });
document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  if ($("unsaved").open || event.altKey || !night) return;
  if (key === "escape") {
    endDrag?.();
    isCancelling = true;
    document.activeElement.blur();
    isCancelling = false;
    $("note").value = "";
    $("through").value = night.slot;
    return select(null);
  }
  if (event.target.matches("input, textarea, select") || (key === "enter" && event.target.matches("button, summary"))) return;
  if (event.repeat && !key.startsWith("arrow")) return;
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
