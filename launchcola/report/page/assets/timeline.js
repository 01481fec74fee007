// The timeline: the whole window in miniature, then the part in view with its lanes, outlook and risk.

const ROWS = { overview: 6, overviewHeight: 12, main: 42, mainHeight: 64, lane: 24, outlook: 70, risk: 110 };
const SHORTEST_VIEW_S = 0.2;
const HOVER_SLACK_PX = 3;

class Timeline {
  /** `onPick(liftoff_s)` hears of a click, and `onDraw(crowded)` of each new picture. */
  constructor(canvas, tip, onPick, onDraw) {
    Object.assign(this, { canvas, tip, onPick, onDraw });
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", (event) => this.release(event));
    canvas.addEventListener("pointercancel", () => (this.drag = null));
    canvas.addEventListener("pointerleave", () => (tip.hidden = true));
    canvas.addEventListener("keydown", (event) => this.key(event));
    addEventListener("resize", () => this.draw());
  }

  show(span) {
    this.span = span;
    this.checked_s = null;
    this.lanes = span.lanes.slice(span.rangeLanes_s.length).map((_, lane) =>
      mergeSpans(span.conjunctions.flatMap((row) => (row.lane === lane && row.reach_s ? [row.reach_s] : []))),
    );
    this.lanes.push(...span.rangeLanes_s);
    this.fit();
  }

  fit() {
    this.look(0, this.span.duration_s);
  }

  /** Bring a stretch into view, as far as the window allows. */
  look(from_s, to_s) {
    const whole_s = this.span.duration_s;
    const length_s = Math.min(Math.max(to_s - from_s, SHORTEST_VIEW_S), whole_s);
    this.from_s = Math.min(Math.max((from_s + to_s - length_s) / 2, 0), whole_s - length_s);
    this.to_s = this.from_s + length_s;
    this.draw();
  }

  zoom(factor, about_s = (this.from_s + this.to_s) / 2) {
    const by = Math.max(factor, SHORTEST_VIEW_S / (this.to_s - this.from_s || 1));
    this.look(about_s - (about_s - this.from_s) * by, about_s + (this.to_s - about_s) * by);
  }

  pan(by_s) {
    this.look(this.from_s + by_s, this.to_s + by_s);
  }

  centre(at_s) {
    this.pan(at_s - (this.from_s + this.to_s) / 2);
  }

  mark(liftoff_s) {
    this.checked_s = liftoff_s;
    if (liftoff_s !== null && (liftoff_s < this.from_s || liftoff_s > this.to_s)) this.centre(liftoff_s);
    else this.draw();
  }

  get view() {
    const left = this.canvas.clientWidth > 600 ? 124 : 76;
    const width = Math.max(this.canvas.clientWidth - left - 12, 1);
    if (!this.span.duration_s) return { from_s: -1, to_s: 1, left, width };
    return { from_s: this.from_s, to_s: this.to_s, left, width };
  }

  get whole() {
    return { ...this.view, from_s: 0, to_s: this.span.duration_s };
  }

  /** An instantaneous window is drawn as one block. */
  shares(view, spans) {
    if (this.span.duration_s) return closedShares(view, spans);
    return new Float64Array(view.width).fill(spans.some(([a, b]) => a <= 0 && b >= 0) ? 1 : 0);
  }

  draw() {
    const { canvas, span, view } = this;
    const lanesTop = ROWS.main + ROWS.mainHeight + 6;
    const hopeful = span.outlook && span.duration_s;
    this.outlookTop = lanesTop + ROWS.lane * this.lanes.length + 26;
    const riskTop = this.outlookTop + (hopeful ? ROWS.outlook + 30 : 0);
    const bottom = span.risk ? riskTop + ROWS.risk + 4 : riskTop - 26;
    canvas.style.height = `${bottom + 26}px`;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = (bottom + 26) * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";

    const ground = span.doubt ? "grid" : "open";
    const shares = this.shares(view, span.blackouts_s);
    const crowded = isCrowded(shares);
    this.drawOverview(pen, ground);
    this.drawAxis(pen, bottom);
    drawStrip(pen, view, shares, ROWS.main, ROWS.mainHeight, ground, crowded);
    pen.fillStyle = colour("uncovered");
    const uncovered = this.shares(view, span.uncovered_s);
    const cover = (top, height) =>
      uncovered.forEach((share, column) => share && pen.fillRect(view.left + column, top, 1, height));
    cover(ROWS.main, ROWS.mainHeight);
    pen.strokeStyle = colour("muted");
    pen.strokeRect(view.left - 0.5, ROWS.main - 0.5, view.width + 1, ROWS.mainHeight + 1);
    drawLabel(pen, "Window", view.left - 8, ROWS.main + ROWS.mainHeight / 2, "right");
    this.lanes.forEach((spans, lane) => {
      const top = lanesTop + ROWS.lane * lane;
      drawStrip(pen, view, this.shares(view, spans), top, ROWS.lane - 5, "panel", crowded);
      drawLabel(pen, span.lanes[lane], view.left - 8, top + 10, "right", view.left - 10);
    });
    if (hopeful) drawOutlook(pen, view, span, this.outlookTop, ROWS.outlook);
    if (span.risk) {
      pen.fillStyle = colour("grid");
      this.shares(view, span.risk.unjudged_s).forEach(
        (share, column) => share && pen.fillRect(view.left + column, riskTop, 1, ROWS.risk),
      );
      drawRisk(pen, view, span.risk, riskTop, ROWS.risk);
      pen.fillStyle = colour("grid");
      cover(riskTop, ROWS.risk + 2);
    }
    this.drawMarker(pen, span.target_s, "ink", bottom);
    this.drawMarker(pen, this.checked_s, "accent", bottom);
    this.onDraw(crowded);
  }

  drawOverview(pen, ground) {
    if (!this.span.duration_s) return;
    const { whole } = this;
    const shares = closedShares(whole, this.span.blackouts_s);
    drawStrip(pen, whole, shares, ROWS.overview, ROWS.overviewHeight, ground, isCrowded(shares));
    drawLabel(pen, "Overview", whole.left - 8, ROWS.overview + ROWS.overviewHeight / 2, "right");
    const [a, b] = [this.from_s, this.to_s].map((at_s) => xOf(whole, at_s));
    pen.strokeStyle = colour("ink");
    pen.lineWidth = 2;
    pen.strokeRect(a - 1, ROWS.overview - 3, b - a + 2, ROWS.overviewHeight + 6);
    pen.lineWidth = 1;
  }

  drawAxis(pen, bottom) {
    const { span, view } = this;
    const marks = span.duration_s ? ticks(span, view) : [[0, `${clockText(span.open)}, instantaneous`]];
    for (const [at_s, label] of marks) {
      const x = Math.round(xOf(view, at_s));
      const half = pen.measureText(label).width / 2;
      pen.fillStyle = colour("grid");
      pen.fillRect(x, ROWS.main, 1, bottom + 5 - ROWS.main);
      drawLabel(pen, label, Math.min(x, this.canvas.clientWidth - half), bottom + 16, "center");
    }
  }

  drawMarker(pen, at_s, ink, bottom) {
    if (at_s === null || at_s < this.from_s || at_s > this.to_s) return;
    const x = Math.round(xOf(this.view, at_s)) + 0.5;
    pen.fillStyle = pen.strokeStyle = colour(ink);
    pen.fill(new Path2D(`M${x} ${ROWS.main}l-6 -11h12z`));
    pen.setLineDash([4, 3]);
    pen.stroke(new Path2D(`M${x} ${ROWS.main}V${bottom}`));
    pen.setLineDash([]);
  }

  /** The lift-off under the pointer, on a whole millisecond of UTC where the window has one. */
  pointed(event) {
    const phase_s = Number(this.span.open % 1000000n) / 1e9;
    const at_s = Math.round((secondsAt(this.view, event.offsetX) + phase_s) * 1000) / 1000 - phase_s;
    return Math.min(Math.max(at_s, this.from_s), this.to_s);
  }

  wheel(event) {
    const pixels = event.deltaMode ? 30 : 1;
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    // With nothing more to zoom out to, the wheel scrolls the page.
    if (!sideways && event.deltaY > 0 && this.to_s - this.from_s >= this.span.duration_s) return;
    event.preventDefault();
    if (sideways) this.pan((event.deltaX * pixels * (this.to_s - this.from_s)) / this.view.width);
    else this.zoom(Math.exp(event.deltaY * pixels * 0.003), this.pointed(event));
    this.hover(event);
  }

  press(event) {
    const overview = event.offsetY < ROWS.main - 14;
    this.drag = { x: event.offsetX, overview, moved: overview };
    this.canvas.setPointerCapture(event.pointerId);
    if (overview) this.move(event);
  }

  move(event) {
    const { drag, view } = this;
    if (!drag) return this.hover(event);
    drag.moved ||= Math.abs(event.offsetX - drag.x) > HOVER_SLACK_PX;
    if (!drag.moved) return;
    this.tip.hidden = true;
    if (drag.overview) this.centre(secondsAt(this.whole, event.offsetX));
    else this.pan(secondsAt(view, drag.x) - secondsAt(view, event.offsetX));
    drag.x = event.offsetX;
  }

  release(event) {
    if (this.drag && !this.drag.moved) this.onPick(this.pointed(event));
    this.drag = null;
  }

  key(event) {
    const step_s = (this.to_s - this.from_s) / 5;
    const action = {
      ArrowLeft: () => this.pan(-step_s),
      ArrowRight: () => this.pan(step_s),
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      Home: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }

  hover(event) {
    const { tip, view, span } = this;
    tip.hidden = event.offsetX < view.left || event.offsetY < ROWS.main - 14;
    if (tip.hidden) return;
    const at_s = this.pointed(event);
    const answer = decideWithin(span, at_s);
    const near = conjunctionsNear(span, at_s, (HOVER_SLACK_PX * (this.to_s - this.from_s)) / view.width);
    const rows = [...new Set([...(answer.causes ?? []), ...near])];
    const state = { GO: "open", "NO-GO": "closed" }[answer.verdict] ?? "not cleared";
    const lines = [`${momentText(epochAt(span, at_s), 3)} UTC: ${state}`];
    if (answer.verdict !== "GO" && (span.range || !answer.causes?.length)) lines.push(answer.reason);
    if (answer.percent !== undefined) lines.push(`Chance to hold: ${chanceText(answer.percent)}`);
    for (const row of rows.slice(0, 4)) {
      const times = `${instantText(span, row.start)} to ${instantText(span, row.end)}`;
      const lead = answer.causes?.includes(row) ? "" : "Near: ";
      lines.push(`${lead}${objectText(row)}, ${times}, least miss ${row.range.toFixed(2)} km${gapMark(row)}`);
    }
    if (rows.length > 4) lines.push(`${rows.length - 4} more here: zoom in to part them.`);
    const flown = !span.uncovered_s.some(([start_s, end_s]) => start_s <= at_s && at_s <= end_s);
    if (span.risk && flown) lines.push(riskText(span.risk, at_s));
    tip.replaceChildren(...lines.map((line) => element("p", line)));
    const x = Math.min(event.offsetX + 14, this.canvas.clientWidth - tip.offsetWidth);
    Object.assign(tip.style, { left: `${Math.max(x, 0)}px`, top: `${event.offsetY + 20}px` });
  }
}

/** The larger of the curve's two points about a lift-off. */
function riskText(risk, at_s) {
  const after = firstWhere(risk.liftoff_s, (liftoff_s) => liftoff_s >= at_s);
  const [early, late] = [Math.max(after - 1, 0), Math.min(after, risk.pc.length - 1)];
  const step_s = risk.liftoff_s[late] - risk.liftoff_s[early];
  const share = step_s && (at_s - risk.liftoff_s[early]) / step_s;
  const pc = risk.pc[early] + share * (risk.pc[late] - risk.pc[early]);
  const size = pc < risk.floor ? `under ${probabilityText(risk.floor)}` : `about ${probabilityText(pc)}`;
  const unjudged = risk.unjudged_s.some(([start_s, end_s]) => start_s <= at_s && at_s <= end_s);
  return `Cumulative probability ${size}${unjudged ? ", without an unjudged encounter" : ""}`;
}
