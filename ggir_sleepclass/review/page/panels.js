// The parts of the page that are text. Ids and notes are only ever set as text, never as markup.

import { dayName, duration, timeAt } from "./clock.js";

export const $ = (id) => document.getElementById(id);
const LISTED_AT_ONCE = 300;
const ACTIONS = { window: "Rest window", sleep: "Sleep", wake: "Wake", nonwear: "Nonwear", exclude: "Excluded", note: "Note" };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showList(everyNight, listed, current, open) {
  const seen = everyNight.filter((night) => night.seen).length;
  const waiting = everyNight.filter((night) => night.check && !night.seen).length;
  $("seen").textContent = `${seen} of ${everyNight.length} nights seen; ${waiting} left to check`;
  Object.assign($("progress"), { max: everyNight.length || 1, value: seen });
  const first = Math.max(listed.indexOf(current) - LISTED_AT_ONCE / 2, 0);
  const items = listed.slice(first, first + LISTED_AT_ONCE).map((night) => {
    const flags = [night.valid ? "" : "invalid", night.corrected ? "corrected" : "", night.check].filter(Boolean);
    const button = element(
      "button",
      { onclick: () => open(night), ariaCurrent: String(night === current), title: flags.join("; ") },
      element("span", { className: "tick" }, night.seen ? "✓" : ""),
      element("b", {}, night.id),
      ` ${dayName(night.date)}`,
      element("small", { className: night.check ? "check" : "" }, flags.join("; ")),
    );
    return element("li", {}, button);
  });
  const more = listed.length - first - items.length;
  if (more > 0) items.push(element("li", {}, element("button", { disabled: true }, `${more} more follow`)));
  $("nights").replaceChildren(...items);
  $("nights").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
}

export function showNight(id, recording, night, remove) {
  $("title").textContent = `${id}, evening of ${dayName(night.calendar_date)} ${night.calendar_date.slice(0, 4)}`;
  $("verdict").textContent = night.valid ? "Valid" : `Invalid: ${night.reason}`;
  $("verdict").className = night.valid ? "" : "invalid";
  $("check").textContent = night.check ? `To check: ${night.check}.` : "Nothing stands out in this night.";
  $("check").className = night.check ? "doubt" : "";
  $("exclude").firstChild.textContent = night.excluded ? "Include night" : "Exclude night";
  $("undo").disabled = recording.corrections.length === 0 && !recording.wasEdited;
  $("notes").textContent = recording.notes.join(" ");
  const clock = (time) => time.slice(11, 16);
  const percent = (value) => `${Math.round(value)}%`;
  const numbers = [
    ["onset", "Sleep onset", clock],
    ["wakeup", "Wake-up", clock],
    ["tst_min", "Total sleep", duration],
    ["waso_min", "Wake after onset", duration],
    ["se_pct", "Efficiency", percent],
    ["awakenings", "Awakenings", String],
    ["nonwear_pct", "Nonwear", percent],
    ["guider", "Window set by", (guider) => guider.replace("sleepclass", "detection")],
  ];
  $("numbers").replaceChildren(
    ...numbers.map(([column, label, shown]) => {
      const value = night[column];
      const figure = element("dd", { id: column, title: value ?? "" }, value === null ? "–" : shown(value));
      return element("div", {}, element("dt", {}, label), figure);
    }),
  );
  const edits = recording.corrections.filter((edit) => edit.date === night.calendar_date);
  $("edits").replaceChildren(
    ...edits.map((edit) => {
      const span = edit.span.map((step) => timeAt(recording, step)).join(" to ");
      const what = element("span", {}, `${ACTIONS[edit.action]} ${span}`, element("small", {}, ` ${edit.note}`));
      return element("li", {}, what, element("button", { onclick: () => remove(edit.place) }, "Remove"));
    }),
  );
}
