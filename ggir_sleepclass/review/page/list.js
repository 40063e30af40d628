// The cohort's nights. They keep the order that they had when the page opened, so that nobody loses their place.

const byRecording = new Map();
let inOrder = null;

export const everyNight = () => (inOrder ??= [...byRecording.values()].flat().sort((first, second) => first.place - second.place));
export const nightsOf = (id) => byRecording.get(id) ?? [];

// A correction can add a night, remove one, or change its date.
export function takeNights(id, rows, placeOfNew) {
  const earlier = nightsOf(id);
  const entries = rows.map((row) => {
    const entry = earlier.find((known) => known.slot === row.slot) ?? { place: placeOfNew ?? row.place };
    const { slot, seen, check, valid, corrected, flagged } = row;
    return Object.assign(entry, { id, slot, seen, check, valid, corrected, flagged });
  });
  byRecording.set(id, entries);
  inOrder = null;
}

export function takeCohort(nights) {
  const rows = new Map([...byRecording.keys()].map((id) => [id, []]));
  nights.forEach((night, place) => rows.set(night.id, [...(rows.get(night.id) ?? []), { ...night, place }]));
  for (const [id, own] of rows) takeNights(id, own);
}
