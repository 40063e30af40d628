// Talking to the review's server. An edit counts as saved only once the server has said so.

import { $ } from "./panels.js";

const RETRY_MS = 2000;
let knownStamp;

export async function ask(name, body = {}) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`ask/${name}`, request).catch(() => null);
  if (!response || response.status === 403) {
    throw new Error("This review has stopped. Earlier edits are safe; start it again, and use the new address.");
  }
  const reply = await response.json().catch(() => ({ error: "This failed unexpectedly; the terminal says why." }));
  if (reply.error) throw Object.assign(new Error(reply.error), { isRefused: reply.isRefused });
  const [before, after] = reply.stamps;
  if (name === "cohort" || before === knownStamp) knownStamp = after;
  return reply;
}

export const hasFolderChanged = async () => (await ask("stamp")).stamp !== knownStamp;

// Tries until it is saved or given up. Meanwhile the page takes no other input, and shows what was last saved.
export async function save(name, body, description) {
  window.onbeforeunload = () => true;
  try {
    for (;;) {
      try {
        return await ask(name, body);
      } catch (error) {
        if (error.isRefused) throw error;
        $("unsaved-what").textContent = `Not saved: ${description}.`;
        $("unsaved-why").textContent = error.message;
      }
      if (!$("unsaved").open) $("unsaved").showModal();
      const isGivenUp = await new Promise((resolve) => {
        $("give-up").onclick = () => resolve(true);
        setTimeout(() => resolve(false), RETRY_MS);
      });
      if (isGivenUp) throw new Error(`Not saved: ${description}.`);
    }
  } finally {
    window.onbeforeunload = null;
    $("unsaved").close();
  }
}

$("unsaved").oncancel = (event) => event.preventDefault();
