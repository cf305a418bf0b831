/* global element, counted, drawLanes, reveal, seenBy */
/* exported Browser */

/** The lanes under the overview: a stretch of the chosen range at a time, and what each operation sees. */
class Browser {
  static MOST_SHOWN = 200;
  static MOST_NAMED = 12;

  constructor(root, run) {
    Object.assign(this, { root, run, range: null, pool: run.inOrder, first: 0, pinned: null, onShow() {} });
    [this.stage, this.detail, this.status] = [".stage", ".detail", ".status"].map((part) => root.querySelector(part));
    this.controls = root.querySelector(".controls").elements;
    // The fields are in the unit of the axis, which keeps them short.
    const [unit, size] = run.hasTimes
      ? [
          ["s", 1e9],
          ["ms", 1e6],
          ["µs", 1e3],
          ["ns", 1],
        ].find(([, size]) => run.end >= size)
      : ["", 1];
    root.querySelector(".unit").textContent = unit;
    this.unit = size;

    const { from, to, operation, whole, earlier, later } = this.controls;
    const read = (field, otherwise) => (field.value === "" ? otherwise : field.valueAsNumber * size);
    from.onchange = to.onchange = () => this.chooseRange(read(from, run.start), read(to, run.end));
    operation.onchange = () => {
      const call = run.byId.get(operation.valueAsNumber);
      if (call) this.goTo(call);
      else this.status.textContent = `The page has no operation ${operation.value}.`;
    };
    whole.onclick = () => this.goToMoment(this.range?.[0] ?? run.start);
    earlier.onclick = () => this.show(this.first - Browser.MOST_SHOWN);
    later.onclick = () => this.show(this.first + Browser.MOST_SHOWN);

    const callAt = ({ target }) => run.byId.get(Number(target.closest("[data-id]")?.dataset.id));
    for (const name of ["mouseover", "focusin"])
      this.stage.addEventListener(name, (event) => this.light(callAt(event) ?? this.pinned));
    for (const name of ["mouseleave", "focusout"]) this.stage.addEventListener(name, () => this.light(this.pinned));
    this.stage.addEventListener("click", (event) => {
      this.pinned = callAt(event) === this.pinned ? null : callAt(event);
      this.light(this.pinned);
    });
  }

  chooseRange(from, to) {
    this.range = [Math.max(Math.min(from, to), this.run.start), Math.min(Math.max(from, to), this.run.end)];
    this.pool = this.run.inOrder.filter(({ start, end }) => start <= this.range[1] && end >= this.range[0]);
    this.pinned = null;
    this.show(0);
  }

  goToMoment(at) {
    const distance = ({ start }) => Math.abs(start - at);
    this.centre([this.run.inOrder.reduce((best, call) => (distance(call) < distance(best) ? call : best))]);
  }

  goTo(call) {
    this.centre([call]);
    this.light((this.pinned = call));
    this.stage.scrollIntoView({ block: "nearest" });
  }

  /** Shows the last of these calls among its neighbours in the whole run. */
  centre(calls) {
    [this.range, this.pool, this.pinned] = [null, this.run.inOrder, null];
    const most = Browser.MOST_SHOWN;
    this.show(Math.min(this.pool.indexOf(calls.at(-1)) - Math.round(most * 0.75), this.pool.length - most));
    reveal(
      this.stage,
      calls.map(({ id }) => id),
    );
  }

  show(first) {
    const { run, pool, range, controls } = this;
    this.first = Math.max(first, 0);
    const shown = pool.slice(this.first, this.first + Browser.MOST_SHOWN);
    const items = shown.map((call) => ({ call, label: call.label }));
    const figure = shown.length > 0 ? [drawLanes(run, items, run.figures[0]?.arrows ?? [], false)] : [];
    this.stage.replaceChildren(...figure, ...this.arbitration(shown));
    this.light(this.pinned);

    const extent = shown.length > 0 && [shown[0].start, shown.at(-1).start];
    const part = shown.length < pool.length ? `${this.first + 1} to ${this.first + shown.length} of ` : "";
    const sample = shown.some(({ weight }) => weight !== 1) ? " Here the page has only a sample of the calls." : "";
    this.status.textContent = `Shown${shown.length < run.calls.length ? ", and framed above" : ""}: ${part}${counted(pool.length, "call")}${range ? " in the range" : ""}.${sample}`;
    [controls.from.value, controls.to.value] = range?.map((at) => Number((at / this.unit).toPrecision(7))) ?? ["", ""];
    controls.whole.disabled = !range;
    controls.earlier.disabled = this.first === 0;
    controls.later.disabled = this.first + shown.length === pool.length;
    this.onShow(range, shown.length < run.calls.length && extent);
  }

  arbitration(shown) {
    const rank = ({ index }) => this.run.sight?.ranks[index];
    const item = (call) => {
      const button = element(
        "button",
        { type: "button" },
        element("small", {}, `op ${call.id}`),
        ` ${call.label.replaceAll("\n", ", ")}`,
      );
      button.dataset.id = call.id;
      return element("li", { value: rank(call) }, button);
    };
    const items = shown
      .filter(rank)
      .sort((a, b) => rank(a) - rank(b))
      .map(item);
    return items.length > 0
      ? [element("h3", {}, "Arbitration order"), element("ol", { className: "arbitration" }, ...items)]
      : [];
  }

  /** Says what is known of a call, and lights up what it sees. */
  light(call) {
    const { run } = this;
    const rank = call && run.sight?.ranks[call.index];
    const seen = rank ? seenBy(run, call) : [];
    const ids = new Set(seen.map(({ id }) => String(id)));
    this.stage.classList.toggle("lit", rank > 0);
    for (const button of this.stage.querySelectorAll("[data-id]")) {
      button.classList.toggle("chosen", button.dataset.id === String(call?.id));
      button.classList.toggle("seen", ids.has(button.dataset.id));
    }
    const latest = seen.slice(-Browser.MOST_NAMED).map((update) => run.name(update));
    if (seen.length > latest.length) latest.unshift(counted(seen.length - latest.length, "earlier update"));
    const sees = ` It is number ${rank} in the arbitration, and sees${seen.length > 0 ? `, in order: ${latest.join(", ")}` : " no update"}.`;
    this.detail.textContent = call
      ? run.describe(call) + (rank ? sees : rank === 0 ? " It never happened in this execution." : "")
      : "";
  }
}
