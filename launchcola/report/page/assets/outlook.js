// The chance to hold. An outlook has a whole `percent` from each `liftoff_s` to the next.

const chanceText = (percent) => ({ 0: "under 1%", 100: "over 99%" })[percent] ?? `${percent}%`;
const pieceAt = (outlook, at_s) => Math.max(firstWhere(outlook.liftoff_s, (start_s) => start_s > at_s) - 1, 0);

/** The mean and the best chance of each pixel column's open time, or 0 where it has none. */
function columnChances(view, { outlook, blackouts_s }) {
  const [open, sum, best] = [0, 1, 2].map(() => new Float64Array(view.width));
  const add = (start_s, end_s, percent) => {
    const [a, b] = [start_s, end_s].map((edge_s) => xOf(view, edge_s) - view.left);
    for (let column = Math.floor(a); column < Math.min(b, view.width); column++) {
      const share = Math.min(b, column + 1) - Math.max(a, column);
      open[column] += share;
      sum[column] += share * percent;
      best[column] = Math.max(best[column], percent);
    }
  };
  let next = firstWhere(blackouts_s, ([, end_s]) => end_s > view.from_s);
  for (let at_s = view.from_s; at_s < view.to_s; at_s = blackouts_s[next++]?.[1] ?? Infinity) {
    const closes_s = Math.min(blackouts_s[next]?.[0] ?? Infinity, view.to_s);
    for (let piece = pieceAt(outlook, at_s); at_s < closes_s; piece++) {
      const end_s = Math.min(outlook.liftoff_s[piece + 1] ?? Infinity, closes_s);
      if (end_s > at_s) add(at_s, end_s, outlook.percent[piece]);
      at_s = end_s;
    }
  }
  return { mean: sum.map((total, column) => total && total / open[column]), best };
}

function drawOutlook(pen, view, span, top, height) {
  const yOf = (percent) => top + height * (1 - percent / 100);
  for (const percent of [0, 50, 100]) {
    pen.fillStyle = colour("grid");
    pen.fillRect(view.left, Math.round(yOf(percent)), view.width, 1);
    drawLabel(pen, String(percent), view.left - 8, yOf(percent), "right");
  }
  drawLabel(pen, "Chance to hold (%)", view.left, top - 14, "left");
  const { mean, best } = columnChances(view, span);
  for (const [percents, ink] of [[best, "best-hold"], [mean, "hold"]]) {
    pen.fillStyle = colour(ink);
    percents.forEach((percent, column) => pen.fillRect(view.left + column, yOf(percent), 1, (height * percent) / 100));
  }
  const { likeliest, percent } = span.outlook;
  const at_s = likeliest / 1e9;
  if (likeliest === null || at_s < view.from_s || at_s > view.to_s) return;
  const star = new Path2D();
  for (let point = 0; point < 10; point++) {
    const [radius, angle] = [point % 2 ? 3 : 8, (point * Math.PI) / 5];
    const y = yOf(percent[pieceAt(span.outlook, at_s)]);
    star.lineTo(xOf(view, at_s) + radius * Math.sin(angle), y - radius * Math.cos(angle));
  }
  pen.fillStyle = colour("ink");
  pen.fill(star);
}
