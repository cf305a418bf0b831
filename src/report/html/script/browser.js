/* global element, counted, drawLanes, reveal, seenBy, describeCall, makeOneStop */
/* exported Browser */

/** The lanes under the overview: a stretch of the chosen calls at a time, and what each operation sees. */
class Browser {
  static MOST_SHOWN = 200;

  constructor(root, run) {
    Object.assign(this, { root, run, range: null, pool: run.inOrder, first: 0, pinned: null, onShow() {} });
    [this.stage, this.detail, this.status] = [".stage", ".detail", ".status"].map((part) => root.querySelector(part));
    this.controls = Object.fromEntries([...root.querySelectorAll(".controls [name]")].map((part) => [part.name, part]));
    this.follow(null);
    this.listenToRange();
    this.listenToControls();
    this.listenToCalls();
  }

  listenToRange() {
    const { run, controls } = this;
    // The fields are in the unit of the axis, which keeps them short.
    const units = run.hasTimes ? Object.entries({ s: 1e9, ms: 1e6, µs: 1e3, ns: 1 }) : [["", 1]];
    const [unit, size] = units.find(([, size]) => run.end >= size) ?? units.at(-1);
    this.root.querySelector(".unit").textContent = unit;
    this.unit = size;
    const read = (field, otherwise) => (field.value === "" ? otherwise : field.valueAsNumber * size);
    // The fields stay as typed: half-way through a change, the start may well lie after the end.
    controls.from.onchange = controls.to.onchange = () => {
      const [from, to] = [read(controls.from, run.start), read(controls.to, run.end)];
      if (from <= to) this.showRange(from, to);
      else this.status.textContent = "The range ends before it begins.";
    };
  }

  listenToControls() {
    const { run, controls } = this;
    controls.operation.form.onsubmit = (event) => {
      event.preventDefault();
      const call = run.byId.get(controls.operation.valueAsNumber);
      if (call) this.goTo(call);
      else this.status.textContent = `The page has no operation ${controls.operation.value}.`;
    };
    controls.whole.onclick = () => this.goToMoment(this.pool[this.first]?.start ?? run.start);
    controls.counterexample.onclick = () => this.goTo(...this.figure.inTurn);
    controls.earlier.onclick = () => this.show(this.first - Browser.MOST_SHOWN);
    controls.later.onclick = () => this.show(this.first + Browser.MOST_SHOWN);
    controls.grouping.append(...run.groupings.map((name) => element("option", { value: name }, name)));
    controls.grouping.parentElement.hidden = run.groupings.length === 0;
    controls.grouping.onchange = () => {
      this.show(this.first);
      reveal(this.stage, this.pinned ? [this.pinned] : (this.figure?.inTurn ?? []));
    };
  }

  listenToCalls() {
    const callAt = ({ target }) => this.run.byId.get(Number(target.closest("[data-id]")?.dataset.id)) ?? null;
    // A jump moves calls under a resting pointer, which must not take the box from the call jumped to.
    this.stage.addEventListener("mousemove", (event) => this.light(callAt(event) ?? this.pinned));
    this.stage.addEventListener("mouseleave", () => this.light(this.pinned));
    for (const name of ["focusin", "click"]) this.stage.addEventListener(name, (event) => this.pin(callAt(event)));
    this.stage.addEventListener("keydown", ({ key }) => key === "Escape" && this.pin(null));
  }

  /** Marks this counterexample in the lanes from now on. */
  follow(figure) {
    this.figure = figure;
    this.marked = new Map(figure?.calls.map(({ id, label }) => [id, label]));
    this.controls.counterexample.hidden = this.marked.size === 0;
  }

  /** Goes back up to a call in the counterexample's own figure. */
  leave(call) {
    this.figure.section.open = true;
    this.figure.section.scrollIntoView();
    (
      this.figure.section.querySelector(`[data-id="${call.id}"]`) ?? this.figure.section.querySelector("summary")
    ).focus();
  }

  showRange(from, to) {
    this.range = [from, to];
    this.pool = this.run.inOrder.filter(({ start, end }) => start <= to && end >= from);
    this.pinned = null;
    this.show(0);
  }

  /** Shows a range that was not typed, and writes it in the fields. */
  chooseRange(from, to) {
    this.showRange(from, to);
    [this.controls.from.value, this.controls.to.value] = this.range.map((at) =>
      Number((at / this.unit).toPrecision(7)),
    );
  }

  goToRange(from, to) {
    this.chooseRange(from, to);
    this.focus(this.pool[0]);
  }

  goToMoment(at) {
    const distance = ({ start }) => Math.abs(start - at);
    this.centre([this.run.inOrder.reduce((best, call) => (distance(call) < distance(best) ? call : best))]);
  }

  /** Shows these calls among their neighbours, with the focus on the last. */
  goTo(...calls) {
    this.centre(calls);
    this.focus(calls.at(-1));
  }

  /** Shows these calls and no others. */
  goToOnly(calls) {
    this.forgetRange(calls.toSorted((a, b) => a.invoked - b.invoked));
    this.show(0);
    this.focus(this.pool[0]);
  }

  centre(calls) {
    this.forgetRange(this.run.inOrder);
    const most = Browser.MOST_SHOWN;
    this.show(Math.min(this.pool.indexOf(calls.at(-1)) - Math.round(most * 0.75), this.pool.length - most));
    reveal(this.stage, calls);
  }

  forgetRange(pool) {
    [this.range, this.pool, this.pinned] = [null, pool, null];
    this.controls.from.value = this.controls.to.value = "";
  }

  focus(call) {
    this.root.scrollIntoView();
    this.stage.querySelector(`.op[data-id="${call?.id}"]`)?.focus();
  }

  show(first) {
    const { run, pool, range, controls } = this;
    this.first = Math.max(first, 0);
    const shown = pool.slice(this.first, this.first + Browser.MOST_SHOWN);
    const items = shown.map((call) => ({
      call,
      label: this.marked.get(call.id) ?? call.label,
      isMarked: this.marked.has(call.id),
    }));
    const options = { arrows: this.figure?.arrows ?? [], grouping: controls.grouping.value };
    this.stage.replaceChildren(
      ...(shown.length > 0 ? [drawLanes(run, items, options)] : []),
      ...this.arbitration(shown),
    );
    this.lit = undefined;
    this.light(this.pinned);

    const part = shown.length < pool.length ? `${this.first + 1} to ${this.first + shown.length} of ` : "";
    const which = range ? " in the range" : pool === run.inOrder ? "" : " that you picked";
    const isPart = shown.length < run.calls.length;
    const sample = shown.some(({ weight }) => weight !== 1) ? " Here the page has only a sample of the calls." : "";
    this.status.textContent = `Shown${isPart ? ", and framed above" : ""}: ${part}${counted(pool.length, "call")}${which}.${sample}`;
    controls.whole.disabled = pool === run.inOrder;
    controls.earlier.disabled = this.first === 0;
    controls.later.disabled = this.first + shown.length === pool.length;
    this.onShow(range, isPart && shown.length > 0 && [shown[0].start, shown.at(-1).start]);
  }

  arbitration(shown) {
    const rank = ({ index }) => this.run.sight?.ranks[index];
    const item = (call) => {
      const button = element("button", { type: "button" }, this.run.name(call));
      button.dataset.id = call.id;
      return element("li", { value: rank(call) }, button);
    };
    const ranked = shown.filter(rank).sort((a, b) => rank(a) - rank(b));
    if (ranked.length === 0) return [];
    const list = element("ol", { className: "arbitration" }, ...ranked.map(item));
    makeOneStop(list);
    return [element("h3", {}, "Arbitration order"), list];
  }

  pin(call) {
    this.light((this.pinned = call));
  }

  /** Says what is known of a call, and lights up what it sees. */
  light(call) {
    if (call === this.lit) return;
    this.lit = call;
    const { run } = this;
    const hasView = call !== null && run.sight?.ranks[call.index] > 0;
    const seen = hasView ? seenBy(run, call) : [];
    const ids = new Set(seen.map(({ id }) => String(id)));
    this.stage.classList.toggle("lit", hasView);
    for (const button of this.stage.querySelectorAll("[data-id]")) {
      button.classList.toggle("chosen", button.dataset.id === String(call?.id));
      button.classList.toggle("seen", ids.has(button.dataset.id));
    }
    this.detail.replaceChildren(...(call ? describeCall(run, call, seen, this) : []));
  }
}
