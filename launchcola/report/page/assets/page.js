// Joins the timeline, the lift-off check, the tables and the detail of a conjunction.

let shown = WINDOWS[0];
const liveTable = new LiveTable(byId("rows"));
const timeline = new Timeline(byId("timeline"), byId("tip"), checkLiftoff, describeView);

function press(buttons, chosen) {
  [...buttons].forEach((button, place) => button.setAttribute("aria-pressed", place === chosen));
}

function showWindow(span) {
  shown = span;
  const number = WINDOWS.indexOf(span);
  for (const part of document.querySelectorAll("[data-window]")) {
    part.hidden = Number(part.dataset.window) !== number;
  }
  press(byId("windows")?.children ?? [], number);
  byId("when").placeholder = momentText(span.open);
  byId("likeliest").hidden = !span.duration_s || (span.outlook?.likeliest ?? null) === null;
  timeline.show(span);
  const buttons = Object.entries(sheets(span)).map(([name, sheet], place) => {
    const button = element("button", `${name} (${sheet.rows.length.toLocaleString("en")})`);
    button.id = `show-${name.toLowerCase()}`;
    button.onclick = () => {
      press(buttons, place);
      liveTable.show(sheet);
    };
    return button;
  });
  byId("tables").replaceChildren(...buttons);
  buttons[0].onclick();
}

function describeView(crowded) {
  const length_s = timeline.to_s - timeline.from_s;
  const [from, to] = [timeline.from_s, timeline.to_s].map((at_s) =>
    momentText(epochAt(shown, at_s), length_s < 60 ? 3 : 0),
  );
  byId("view").textContent = length_s ? `${from} to ${to.replace(from.slice(0, 11), "")} UTC` : "";
  const keys = [
    shown.doubt ? ["grid", "Not cleared"] : ["open", "Open"],
    crowded && ["partly-closed", "Has blackouts"],
    ["closed", crowded ? "Share closed" : "Closed (at least a pixel wide)"],
    shown.uncovered_s.length && ["uncovered", "No trajectory"],
    shown.target_s !== null && [null, "▼ Target T-0"],
    ...(shown.outlook && length_s ? [["hold", "Chance to hold"], ["best-hold", "Best within a pixel"]] : []),
    !byId("likeliest").hidden && [null, "★ Most likely to hold"],
    shown.risk?.safest.length && [null, "◇ Lowest risk"],
    shown.risk?.unjudged_s.length && ["grid", "Risk may be higher"],
  ];
  byId("legend").replaceChildren(
    ...keys.filter(Boolean).map(([name, text]) => {
      const key = element("span", text);
      if (name) key.insertBefore(element("i"), key.firstChild).style.background = colour(name);
      return key;
    }),
  );
}

function checkLiftoff(liftoff_s) {
  byId("when").value = momentText(epochAt(shown, liftoff_s));
  check();
}

/** Check the lift-off most likely to hold, and bring its opening into view. */
function checkLikeliest() {
  if (byId("likeliest").hidden) return;
  const instant = shown.outlook.likeliest;
  const opening = shown.exactOpenings.find(([start, end]) => start <= instant && instant <= end);
  reveal(...(opening ?? [instant, instant]).map((ns) => ns / 1e9));
  byId("when").value = momentText(shown.open + BigInt(instant));
  check();
}

function check() {
  const typed = byId("when").value;
  const epoch = parseLiftoff(typed, shown);
  const unread = `Give the date and time, like ${momentText(shown.open)}.`;
  const answer = epoch === null ? { verdict: "CANNOT SAY", reason: unread } : decide(epoch);
  if (answer.span && answer.span !== shown) showWindow(answer.span);
  byId("answer").hidden = !typed.trim();
  byId("answer").dataset.verdict = byId("verdict").textContent = answer.verdict;
  const qualifier = answer.span?.qualifier ?? "";
  byId("why").replaceChildren(
    element("b", epoch === null ? "This is not one lift-off time" : `${momentText(epoch)} UTC ${qualifier}`.trim()),
    ...[answer.reason, ...(epoch === null ? [] : explain(answer, epoch))].map((line) => element("p", line)),
  );
  timeline.mark(answer.liftoff_s ?? null);
}

function explain(answer, epoch) {
  const causes = answer.causes ?? [];
  const lines = causes.slice(0, 3).map((row) => {
    const source = row.source && `; source: ${row.source}`;
    return `${objectText(row)}: ${leastMiss(answer.span, row)}${gapMark(row)}; ${row.rule}${source}.`;
  });
  if (causes.length > 3) lines.push(`And ${causes.length - 3} more.`);
  if (answer.span?.t0Causes.length && Math.abs(answer.liftoff_s - answer.span.t0_s) < 1e-9) {
    lines.splice(0, lines.length, ...answer.span.t0Causes);
  }
  if (answer.verdict === "GO") {
    const [before, after] = [answer.before_s, answer.after_s].map((margin_s) =>
      margin_s === null ? "none in the window" : marginText(margin_s),
    );
    lines.push(`Nearest blackout before: ${before}; after: ${after}.`);
    if (answer.percent !== undefined) lines.push(`Chance to hold: ${chanceText(answer.percent)}.`);
    if (answer.span.cautions) lines.push("The warnings at the top of this page apply.");
  } else {
    const opening = nextOpening(epoch);
    const times = opening && `${momentText(opening[0])} to ${clockText(opening[1])} UTC`;
    const none = WINDOWS.some((span) => span.doubt) ? "No later opening can be cleared." : "There is no later opening.";
    lines.push(times ? `Next opening: ${times}.` : none);
  }
  return [...lines, ...(answer.span?.findings ?? [])];
}

function reveal(start_s, end_s) {
  const room_s = Math.max(2 * (end_s - start_s), 0.5);
  timeline.look(start_s - room_s, end_s + room_s);
  byId("timeline").scrollIntoView({ block: "center" });
}

function timedSheet({ header, sides, rows, spans, holds }) {
  const keys = {
    "Length s": (row) => spans[row][1] - spans[row][0],
    "Chance to hold": (row) => holds[row],
  };
  const isWordy = (title) => /^(Cause|Whose|Source|Closed by)/.test(title);
  const columns = header.map((title, place) => ({
    title: title === "Cause" ? "Cause, with its least miss" : title,
    text: (row) => rows[row][place],
    key: isWordy(title) ? null : (keys[title] ?? ((row) => spans[row][0])),
    look: sides[place] === ">" ? "number" : /^(Cause|Source)/.test(title) ? "words" : "",
  }));
  return { columns, rows: [...rows.keys()], pick: (row) => reveal(...spans[row].map((ns) => ns / 1e9)) };
}

function sheets(span) {
  const words = (title, text) => ({ title, text, look: "words" });
  const figure = (title, key, text = (value) => value.toFixed(3)) => (
    { title, key, text: (row) => text(key(row)), look: "number" }
  );
  const time = (title, key) => figure(title, key, (instant) => instantText(span, instant));
  const conjunctions = [
    figure("Number", (row) => row.id, String),
    words("Object", (row) => row.name),
    { title: "Class", text: (row) => row.kind, look: "" },
    time("Start UTC", (row) => row.start),
    time("End UTC", (row) => row.end),
    figure("Length s", (row) => (row.end - row.start) / 1e9),
    figure("Min km", (row) => row.range),
    figure("MET s", (row) => row.met, (met_s) => met_s.toFixed(1)),
    span.conjunctions.some((row) => row.pc !== null) &&
      figure("Pc", (row) => row.pc ?? -1, (pc) => (pc < 0 ? "" : probabilityText(pc))),
    words("Body", (row) => row.body),
    span.conjunctions.some((row) => row.cloud) &&
      figure("Payloads", (row) => (row.payloads ??= payloadsOf(span, row).length), (count) => String(count || "")),
    words("Rule", (row) => row.rule + gapMark(row)),
    span.conjunctions.some((row) => row.source) && words("Source", (row) => row.source),
  ];
  const unscreened = [
    figure("Number", (row) => row[0], (id) => String(id || "unreadable")),
    words("Object", (row) => row[1]),
    words("Why it was not screened throughout", (row) => row[2]),
  ];
  const names = new Map(span.conjunctions.map((row) => [row.id, objectText(row)]));
  const everyCause = (row) => span.closures.objects[row].map((id) => names.get(id));
  return {
    Blackouts: { ...timedSheet(span.closures), unseen: everyCause },
    Openings: timedSheet(span.openings),
    ...(span.range && { Disagreements: timedSheet(span.range.disagreements) }),
    Conjunctions: {
      columns: conjunctions.filter(Boolean),
      rows: span.conjunctions,
      pick: showDetail,
      unseen: (row) => payloadsOf(span, row),
    },
    Unscreened: { columns: unscreened, rows: span.unscreened },
  };
}

function showDetail(row) {
  const [start, end, closest] = [row.start, row.end, row.closest].map((ns) => instantText(shown, ns));
  const others = shown.conjunctions.filter((other) => other.id === row.id).length - 1;
  const criteria = { both: "distance and probability", gap: "distance, in the COLA gap" };
  const rows = [
    ["Class", row.kind],
    row.source && ["Source", row.source],
    ["Body", row.body],
    row.cloud && ["Payloads that meet it", payloadsOf(shown, row).join(", ")],
    ["Rule", `${row.rule}; decided by ${criteria[row.criterion] ?? row.criterion}`],
    ["Closes lift-off", `${start} to ${end} UTC (${((row.end - row.start) / 1e9).toFixed(3)} s)`],
    ["After the window opens", `${row.start / 1e9} s to ${row.end / 1e9} s`],
    shown.pad_s && ["Pad", `${shown.pad_s} s more at each end`],
    ["Closest possible approach", `${row.range.toFixed(3)} km, for lift-off at ${closest} UTC`],
    ["Mission elapsed time", `${row.met} s; in reach from ${row.metStart} s to ${row.metEnd} s`],
    ["Relative speed", `${row.speed} km/s`],
    row.pc !== null && ["Largest probability", probabilityText(row.pc)],
    row.note && ["Method", row.note],
    others && ["Its other conjunctions", String(others)],
    ["For its geometry", `launchcola explain RESULT_DIR ${row.id}`],
  ];
  byId("detail-title").textContent = objectText(row);
  byId("detail-rows").replaceChildren(
    ...rows.filter(Boolean).flatMap(([label, text]) => [element("dt", label), element("dd", text)]),
  );
  byId("detail-show").onclick = (event) => {
    event.preventDefault();
    byId("detail").close();
    reveal(row.start_s - shown.pad_s, row.end_s + shown.pad_s);
  };
  byId("detail").showModal();
}

byId("when").addEventListener("input", check);
byId("likeliest").onclick = checkLikeliest;
byId("timeline").addEventListener("keydown", (event) => {
  if (event.key.toLowerCase() === "h" && !(event.ctrlKey || event.metaKey || event.altKey)) checkLikeliest();
});
byId("zoom-in").onclick = () => timeline.zoom(0.25, timeline.checked_s ?? undefined);
byId("zoom-out").onclick = () => timeline.zoom(4);
byId("zoom-fit").onclick = () => timeline.fit();
[...(byId("windows")?.children ?? [])].forEach((button, number) => {
  button.onclick = () => {
    byId("when").value = "";
    showWindow(WINDOWS[number]);
    check();
  };
});
showWindow(shown);
check();
