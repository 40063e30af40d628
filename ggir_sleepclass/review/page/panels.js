// The parts of the page that are text. Ids and notes are only ever set as text, never as markup.

import { dayName, duration, spanName } from "./clock.js";

export const $ = (id) => document.getElementById(id);
const LISTED_AT_ONCE = 300;
export const ACTIONS = {
  window: "Rest window", sleep: "Sleep", wake: "Wake", nonwear: "Nonwear", nap: "Nap", exclude: "Excluded", note: "Note",
  flag: "Flagged for a second look",
};

export const tell = (text) => Object.assign($("error"), { textContent: text.trim(), hidden: !text.trim() });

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
    const flags = [night.flagged ? "⚑ flagged" : "", night.valid ? "" : "invalid", night.corrected ? "corrected" : "", night.check].filter(Boolean);
    const button = element(
      "button",
      { onclick: () => open(night), tabIndex: night === current ? 0 : -1, ariaCurrent: String(night === current), title: [night.id, ...flags].join("; ") },
      element("b", {}, night.id),
      element("span", {}, ` ${dayName(night.slot.slice(0, 10))}`),
      element("span", { className: "tick" }, night.seen ? "✓" : ""),
      element("small", { className: night.check ? "check" : "" }, flags.join("; ")),
    );
    return element("li", {}, button);
  });
  const more = listed.length - first - items.length;
  if (more > 0) items.push(element("li", {}, element("button", { disabled: true }, `${more} more follow`)));
  $("nights").replaceChildren(...items);
  $("nights").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
}

// `done` is what this page did last. Whether the tables are current comes from the folder.
export function showStatus(done, isCurrent) {
  const lacking = $("update").hidden
    ? "GGIR's reports do not have all edits yet. Call sleepclass_merge() again."
    : "The tables do not have all of the review yet. Update them.";
  $("status").textContent = `${done} ${isCurrent ? "The tables are up to date." : lacking}`.trim();
}

export function showNight(id, recording, night) {
  Object.assign($("title").firstChild, { textContent: id, title: id });
  $("title").lastChild.textContent = `, evening of ${dayName(night.calendar_date)} ${night.calendar_date.slice(0, 4)}`;
  $("verdict").textContent = night.verdict;
  $("verdict").className = night.valid ? "" : "invalid";
  $("check").textContent = night.check ? `To check: ${night.check}.` : night.valid ? "Nothing stands out in this night." : "";
  $("judgement").className = night.check ? "doubt" : "";
  $("exclude").firstChild.textContent = night.excluded ? "Include" : "Exclude";
  $("flag").firstChild.textContent = night.flagged ? "Unflag" : "Flag";
  $("snap").hidden = !night.window || recording.presses.length === 0;
  $("seen-by").textContent = night.seen ? `Seen${night.seenBy.length ? ` by ${night.seenBy.join(", ")}` : ""}` : "";
  const later = recording.nights.slice(recording.nights.indexOf(night) + 1);
  $("through").replaceChildren(
    element("option", { value: night.slot }, "this night"),
    ...later.map((row) => element("option", { value: row.slot }, `to ${dayName(row.calendar_date)}`)),
  );
  $("notes").textContent = recording.notes.join(" ");
  const clock = (time) => time.slice(11, 16);
  const percent = (value) => `${Math.round(value)}%`;
  const hours = (value) => duration(60 * value);
  const ofTheReport = [
    ["SleepDurationInSpt", "Sleep in the SPT", hours],
    ["WASO", "WASO", hours],
    ["number_of_awakenings", "Awakenings", String],
  ];
  const ofOurTables = [
    ["tst_min", "Total sleep", duration],
    ["waso_min", "Wake after onset", duration],
    ["se_pct", "Efficiency", percent],
    ["awakenings", "Awakenings", String],
  ];
  const numbers = [
    ["onset", "Sleep onset", clock],
    ["wakeup", "Wake-up", clock],
    ...(night.report ? ofTheReport : ofOurTables),
    ["nonwear_pct", "Nonwear", percent],
    ["guider", "Window set by", (guider) => guider.replace("sleepclass", "detection")],
  ];
  $("numbers").replaceChildren(
    ...numbers.map(([column, label, shown]) => {
      const value = night.report?.[column] ?? night[column];
      const figure = element("dd", { id: column, title: value ?? "" }, value === null ? "–" : shown(value));
      return element("div", {}, element("dt", {}, label), figure);
    }),
  );
}

// `edit` takes the kind of request, its details, and what to call it.
export function showEdits(recording, night, edit) {
  function item(text, small, button, onclick) {
    const what = element("span", {}, text, element("small", {}, small.filter(Boolean).join("\n")));
    return element("li", {}, what, element("button", { onclick }, button));
  }
  const name = (row) => `${ACTIONS[row.action]} ${row.span.length ? spanName(recording, row.span) : ""}`.trim();
  const stamp = (who, when) => [who, when.slice(0, 16).replace("T", " ")].filter(Boolean).join(", ");
  const isHere = (row) => row.nights.includes(night.night) || row.nights.length === 0;

  $("edits").replaceChildren(
    ...recording.edits.filter(isHere).map((row) => {
      const facts = [row.note, stamp(row.reviewer, row.edited_at), row.isUnused ? `not used: it does not fit (${row.start})` : ""];
      return item(name(row), facts, "Remove", () => edit("remove", { edit_id: row.edit_id }, `removing "${name(row)}"`));
    }),
  );
  const removed = recording.removed.filter(isHere);
  $("removed-count").textContent = `Removed edits (${removed.length})`;
  $("removed-count").parentElement.hidden = removed.length === 0;
  $("removed").replaceChildren(
    ...removed.map((row) => {
      const facts = [row.note, stamp(row.reviewer, row.edited_at), `removed by ${stamp(row.removedBy || "a change to the file", row.removedAt)}`];
      return item(name(row), facts, "Restore", () => edit("restore", { edit_id: row.edit_id }, `restoring "${name(row)}"`));
    }),
  );
  const naps = recording.naps.filter((_, place) => recording.nightsOfNaps[place].includes(night.night));
  $("naps").replaceChildren(
    ...naps.map(([start, end]) => {
      const text = `Nap ${spanName(recording, [start, end])}`;
      const reject = () => edit("mark", { action: "wake", start, end, note: "no nap" }, `rejecting "${text}"`);
      return item(text, [duration((end - start) / 2)], "Reject", reject);
    }),
  );
}
