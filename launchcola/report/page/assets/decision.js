// GO or NO-GO by the rules of launchcola.results.decision. A test holds the two to one answer.

const WINDOWS = DATA.windows.map((span) => ({
  ...span,
  open: BigInt(span.openTai),
  close: BigInt(span.closeTai),
  conjunctions: span.conjunctions.map((values) => unpack(span, values)),
}));

/** A conjunction from its short row, as launchcola.report.page.data packs it. */
function unpack(span, values) {
  const row = Object.fromEntries(DATA.fields.map((field, place) => [field, values[place]]));
  for (const field of ["name", "kind", "body", "rule", "criterion", "note", "source"]) row[field] = span.texts[row[field]];
  for (const field of ["start", "end", "closest"]) row[field] = Math.round(row[field] * 1e6);
  if (row.reach_s === 1) row.reach_s = [row.start_s - span.pad_s, row.end_s + span.pad_s];
  return row;
}

/** The payloads that a cloud's row stands for. */
function payloadsOf(span, row) {
  const bits = row.cloud ? BigInt(`0x${row.cloud}`).toString(2) : "";
  return span.bodies.filter((_, place) => bits[bits.length - 1 - place] === "1");
}

const gapMark = (row) => (row.criterion === "gap" ? `, COLA gap at MET ${(row.met / 3600).toFixed(1)} h` : "");

/** A row's least miss belongs to one lift-off, which is seldom the one that was asked about. */
const leastMiss = (span, row) => `least miss ${row.range.toFixed(2)} km, for lift-off at ${instantText(span, row.closest)}`;

const MOST_CAUTIOUS_FIRST = ["NO-GO", "CANNOT SAY", "GO"];
const objectText = (row) => (row.name ? `${row.name} (${row.id})` : `Object ${row.id}`);

/** A full time, a time of day in the window shown, `+seconds` or `now`. Null if it is none of these. */
function parseLiftoff(text, span) {
  const typed = text.trim();
  if (typed.toLowerCase() === "now") return parseUtc(new Date().toISOString());
  if (/^\+\d{1,9}(\.\d*)?\s*s?$/.test(typed)) return epochAt(span, parseFloat(typed));
  if (!/^\d\d?:/.test(typed)) return parseUtc(typed);
  const days = [0, 1, 2, -1].map((later) => dateText(dayOf(span.open) + later));
  const epochs = days.map((day) => parseUtc(`${day}T${typed}`)).filter((epoch) => epoch !== null);
  const inside = epochs.filter((epoch) => span.open <= epoch && epoch <= span.close);
  // In a window longer than a day, a time of day may be either of two lift-offs.
  return inside.length > 1 ? null : (inside[0] ?? epochs[0] ?? null);
}

function decide(epoch) {
  const damaged = WINDOWS.find((span) => span.damaged);
  if (damaged) return { verdict: "CANNOT SAY", reason: damaged.doubt };
  const answers = WINDOWS.filter((span) => span.open <= epoch && epoch <= span.close).map((span) =>
    decideWithin(span, Math.min(Number(epoch - span.open) / 1e9, span.duration_s)),
  );
  const rank = (answer) => MOST_CAUTIOUS_FIRST.indexOf(answer.verdict);
  const outside = `This time is outside ${WINDOWS.length > 1 ? "every" : "the"} analysed window.`;
  const answer = answers.sort((a, b) => rank(a) - rank(b))[0] ?? { verdict: "CANNOT SAY", reason: outside };
  const percents = answers.flatMap((each) => each.percent ?? []);
  return answer.verdict === "GO" && percents.length ? { ...answer, percent: Math.min(...percents) } : answer;
}

function decideWithin(span, liftoff_s) {
  const blackouts = span.blackouts_s;
  const started = firstWhere(blackouts, ([start_s]) => start_s > liftoff_s);
  if (started > 0 && liftoff_s <= blackouts[started - 1][1]) {
    const causes = conjunctionsNear(span, liftoff_s, 0);
    return { verdict: "NO-GO", reason: whyClosed(span, liftoff_s, causes), span, liftoff_s, causes };
  }
  if (span.doubt) return { verdict: "CANNOT SAY", reason: span.doubt, span, liftoff_s };
  return {
    verdict: "GO",
    reason: "No screened object breaks its rule for this lift-off.",
    span,
    liftoff_s,
    before_s: started > 0 ? liftoff_s - blackouts[started - 1][1] : null,
    after_s: started < blackouts.length ? blackouts[started][0] - liftoff_s : null,
    percent: span.outlook?.percent[pieceAt(span.outlook, liftoff_s)],
  };
}

/** The rows that close a lift-off within `slack_s` of this one: each rule's closest, then the rest. */
function conjunctionsNear(span, liftoff_s, slack_s) {
  const reaches = ([start_s, end_s]) => start_s - slack_s <= liftoff_s && liftoff_s <= end_s + slack_s;
  const rows = span.conjunctions.filter((row) => row.reach_s && reaches(row.reach_s));
  rows.sort((a, b) => a.range - b.range);
  const firsts = new Map([...rows].reverse().map((row) => [row.rule, row]));
  return [...new Set([...firsts.values(), ...rows])];
}

function whyClosed(span, liftoff_s, causes) {
  const within = (spans) => spans?.some(([start_s, end_s]) => start_s <= liftoff_s && liftoff_s <= end_s);
  const ours = whyClosedHere(span, liftoff_s, causes);
  if (!within(span.range?.closed_s)) return ours;
  return `The range has closed this lift-off. ${within(span.range.own_s) ? ours : "Our own analysis does not close it."}`;
}

function whyClosedHere(span, liftoff_s, causes) {
  const holds = (start_s, end_s) => start_s <= liftoff_s && liftoff_s <= end_s;
  const direct = causes.filter((row) => holds(row.start_s, row.end_s));
  if (direct.some((row) => row.criterion !== "gap")) return "This lift-off leads to a close approach.";
  if (direct.length) return "This lift-off can lead to a close approach in the COLA gap.";
  if (causes.length) return `This lift-off is within the ${span.pad_s} s pad of a close approach.`;
  if (span.uncovered_s.some((gap) => holds(...gap))) {
    return "No trajectory is valid for this lift-off.";
  }
  if (!span.shortest_s) return "This lift-off is in a blackout.";
  return `This lift-off is in a gap shorter than the shortest usable opening, ${span.shortest_s} s.`;
}

/** The first opening of any window that starts after an epoch, rounded inward. */
function nextOpening(epoch) {
  const firsts = WINDOWS.flatMap((span) => {
    const later = firstWhere(span.exactOpenings, ([start]) => span.open + BigInt(start) > epoch);
    const opening = span.exactOpenings[later];
    return opening ? [opening.map((instant) => span.open + BigInt(instant))] : [];
  });
  return firsts.sort((a, b) => Number(a[0] - b[0]))[0];
}
