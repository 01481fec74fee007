// Drawing on the timeline's canvas. A view is { from_s, to_s, left, width }, in seconds and pixels.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const xOf = (view, at_s) => view.left + ((at_s - view.from_s) / (view.to_s - view.from_s)) * view.width;
const secondsAt = (view, x) => view.from_s + ((x - view.left) / view.width) * (view.to_s - view.from_s);

const TICK_STEPS_S = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200,
  10800, 21600, 43200, 86400,
];

function mergeSpans(spans) {
  const merged = [];
  for (const [start_s, end_s] of spans.sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && start_s <= last[1]) last[1] = Math.max(last[1], end_s);
    else merged.push([start_s, end_s]);
  }
  return merged;
}

/** The share of each pixel column that is closed: never zero where there is any blackout. */
function closedShares(view, spans) {
  const shares = new Float64Array(view.width);
  const first = firstWhere(spans, (span) => span[1] >= view.from_s);
  for (let at = first; at < spans.length && spans[at][0] <= view.to_s; at++) {
    const [a, b] = spans[at].map((edge_s) => xOf(view, edge_s) - view.left);
    const last = Math.min(Math.floor(b), view.width - 1);
    for (let column = Math.min(Math.max(Math.floor(a), 0), last); column <= last; column++) {
      shares[column] += Math.max(Math.min(b, column + 1) - Math.max(a, column), 1e-9);
    }
  }
  return shares;
}

/** Whether marking every touched column would blacken a quarter of the strip unduly. */
function isCrowded(shares) {
  return shares.reduce((sum, share) => sum + (share ? 1 - share : 0), 0) > 0.25 * shares.length;
}

function drawStrip(pen, view, shares, top, height, ground, crowded) {
  pen.fillStyle = colour(ground);
  pen.fillRect(view.left, top, view.width, height);
  pen.fillStyle = colour(crowded ? "partly-closed" : "closed");
  shares.forEach((share, column) => share && pen.fillRect(view.left + column, top, 1, height));
  if (!crowded) return;
  pen.fillStyle = colour("closed");
  for (let column = 0; column < view.width; column += 4) {
    const group = shares.subarray(column, column + 4);
    const bar = (height * group.reduce((sum, share) => sum + Math.min(share, 1), 0)) / group.length;
    pen.fillRect(view.left + column, top + height - bar, group.length, bar);
  }
}

function drawLabel(pen, text, x, y, align, room = Infinity) {
  let shown = text;
  for (let kept = [...text]; pen.measureText(shown).width > room && kept.length; ) {
    kept = kept.slice(0, Math.min(kept.length - 1, 40));
    shown = `${kept.join("")}…`;
  }
  pen.fillStyle = colour("ink");
  pen.textAlign = align;
  pen.fillText(shown, x, y);
}

/** Round times of day in the view, each as [seconds after the window opens, label]. */
function ticks(span, view) {
  const most = Math.max(view.width / 105, 1);
  const step_s = TICK_STEPS_S.find((step) => (view.to_s - view.from_s) / step <= most) ?? 86400;
  const step = nanoseconds(step_s);
  const [first, last] = [view.from_s, view.to_s].map((at_s) => epochAt(span, at_s));
  const found = [];
  for (let day = dayOf(first); day <= dayOf(last); day++) {
    const start = midnight(day);
    const end = step_s > 1 ? start + DAY_NS : midnight(day + 1);
    let epoch = first > start ? start + ((first - start + step - 1n) / step) * step : start;
    for (; epoch <= last && epoch < end; epoch += step) {
      const text = clockText(epoch, step_s < 0.1 ? 2 : step_s < 1 ? 1 : 0);
      const label = (step_s >= 60 ? text.slice(0, 5) : text) + dayMark(span, epoch);
      found.push([Number(epoch - span.open) / 1e9, label]);
    }
  }
  return found;
}

function drawRisk(pen, view, risk, top, height) {
  const highest = risk.pc.reduce((most, pc) => Math.max(most, pc), risk.floor * 100);
  const [low, high] = [Math.log10(risk.floor), Math.ceil(Math.log10(highest))];
  const yOf = (pc) => top + (height * (high - Math.log10(Math.max(pc, risk.floor)))) / (high - low);
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 4)) {
    pen.fillStyle = colour("grid");
    pen.fillRect(view.left, Math.round(yOf(10 ** power)), view.width, 1);
    drawLabel(pen, `1e${power}`, view.left - 8, yOf(10 ** power), "right");
  }
  drawLabel(pen, "Cumulative probability", view.left, top - 10, "left");
  pen.save();
  pen.beginPath();
  pen.rect(view.left, top - 6, view.width, height + 12);
  pen.clip();
  pen.beginPath();
  const first = Math.max(firstWhere(risk.liftoff_s, (at_s) => at_s >= view.from_s) - 1, 0);
  const last = Math.min(firstWhere(risk.liftoff_s, (at_s) => at_s > view.to_s), risk.pc.length - 1);
  // Each column gets the range of its values, so that no narrow peak is lost.
  for (let at = first; at <= last; ) {
    const x = Math.round(xOf(view, risk.liftoff_s[at]));
    let [least, most] = [Infinity, 0];
    for (; at <= last && Math.round(xOf(view, risk.liftoff_s[at])) === x; at++) {
      [least, most] = [Math.min(least, risk.pc[at]), Math.max(most, risk.pc[at])];
    }
    pen.lineTo(x, yOf(least));
    pen.lineTo(x, yOf(most));
  }
  pen.strokeStyle = colour("accent");
  pen.lineJoin = "round";
  pen.stroke();
  pen.strokeStyle = colour("ink");
  pen.fillStyle = "#fff";
  for (const [at_s, pc] of risk.safest) {
    const [x, y] = [xOf(view, at_s), yOf(pc)];
    const diamond = new Path2D(`M${x} ${y - 5}l5 5l-5 5l-5 -5z`);
    pen.fill(diamond);
    pen.stroke(diamond);
  }
  pen.restore();
}
