"use strict";

const SMALLEST_SCALE = 0.7;
const ZOOMS = { "+": 1.25, "-": 0.8 };

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const sources = JSON.parse(document.getElementById("source").textContent);

/** Opens the model's text at a position such as `model.m:12`. */
function showSource(position) {
  const colon = position.lastIndexOf(":");
  const [file, wanted] = [position.slice(0, colon), Number(position.slice(colon + 1))];
  const lines = (sources[file] ?? []).map((line, n) => `${String(n + 1).padStart(5)}  ${line}\n`);
  const mark = element("mark", lines[wanted - 1] ?? "");
  const dialog = document.querySelector("dialog");
  const [before, after] = [lines.slice(0, wanted - 1).join(""), lines.slice(wanted).join("")];
  dialog.querySelector("pre").replaceChildren(before, mark, after);
  dialog.showModal();
  mark.scrollIntoView({ block: "center" });
}

/** A section of the page: one run, and the step that is selected in it. */
class Run {
  constructor(section) {
    this.section = section;
    Object.assign(this, JSON.parse(this.find("script").textContent));
    this.step = this.steps.length - 1;
    this.magnification = 1;
    this.tiles = section.querySelectorAll(".tile");
    this.find(".smaller").addEventListener("click", () => this.zoom(ZOOMS["-"]));
    this.find(".larger").addEventListener("click", () => this.zoom(ZOOMS["+"]));
    this.find(".sheet").addEventListener("click", ({ target }) => {
      if (target.dataset.step) this.select(Number(target.dataset.step));
    });
    // The lanes' heads stay in view, but their initial states are true only at the top.
    this.find(".scroller").addEventListener("scroll", ({ target }) => {
      target.classList.toggle("scrolled", target.scrollTop > 0);
      this.reveal();
    });
    this.find(".position").addEventListener("click", (event) => {
      event.preventDefault();
      showSource(event.target.textContent);
    });
    this.find(".back").addEventListener("click", () => this.goTo(this.step - 1));
    this.find(".forward").addEventListener("click", () => this.goTo(this.step + 1));
  }

  find(selector) {
    return this.section.querySelector(selector);
  }

  /** Shrinks a chart that is only a little too wide for the window. */
  fit() {
    const [header, gutter, body] = this.section.querySelectorAll(".sheet svg");
    const room = this.find(".scroller").clientWidth - 2;
    const ratio = room / (gutter.viewBox.baseVal.width + body.viewBox.baseVal.width);
    const scale = this.magnification * (ratio < SMALLEST_SCALE ? 1 : Math.min(ratio, 1));
    for (const part of [header, gutter, body]) {
      const { width, height } = part.viewBox.baseVal;
      Object.assign(part.style, { width: `${width * scale}px`, height: `${height * scale}px` });
    }
    this.scale = scale;
    this.reveal();
  }

  /** Laying out all of a long chart would take the browser many seconds. */
  reveal() {
    const { scrollTop, clientHeight } = this.find(".scroller");
    const [from, to] = [scrollTop - clientHeight, scrollTop + 2 * clientHeight];
    for (const tile of this.tiles) {
      const { top, bottom } = tile.dataset;
      tile.classList.toggle("near", top * this.scale < to && bottom * this.scale > from);
    }
  }

  zoom(factor) {
    this.magnification = Math.max(0.1, Math.min(this.magnification * factor, 2));
    this.fit();
    this.goTo(this.step);
  }

  /** Each component as the first `step` steps leave it. */
  stateAfter(step) {
    const state = [];
    for (const { updates } of this.steps.slice(0, step + 1)) {
      for (const update of updates) state[update.id] = update;
    }
    return state;
  }

  select(step) {
    if (this.steps.length === 0) return;
    this.step = Math.max(0, Math.min(step, this.steps.length - 1));
    for (const old of this.section.querySelectorAll(".selected")) old.classList.remove("selected");
    for (const band of this.section.querySelectorAll(`[data-step="${this.step}"]`)) {
      band.classList.add("selected");
    }
    this.find("h2").textContent = this.steps[this.step].name;
    this.find(".position").textContent = this.steps[this.step].position;
    this.find(".effects").textContent = this.steps[this.step].effects.join("\n");
    const before = this.stateAfter(Math.max(this.step - 1, 0));
    const lines = this.stateAfter(this.step).map((now) => this.line(now, before[now.id]));
    const cells = this.find(".cells");
    cells.replaceChildren(...lines);
    const change = cells.querySelector(".changed");
    if (change) cells.scrollTop = change.offsetTop - cells.clientHeight / 2;
  }

  line(now, before) {
    const { name, fields } = this.components[now.id];
    const line = element("div", "", now.messages === "" ? "empty" : "");
    const part = (text, isNew) => line.append(" ", element("span", text, isNew ? "changed" : ""));
    line.append(element("b", name));
    if (now.values) {
      const named = fields.map((field, number) => `${field} ${now.values[number]}`.trim());
      const comma = (number) => (number + 1 < named.length ? "," : "");
      named.forEach((text, n) => part(text + comma(n), now.values[n] !== before.values[n]));
    } else {
      part(now.messages || "empty", now !== before);
      if (now.leftovers) part(`(left over: ${now.leftovers})`, now.leftovers !== before.leftovers);
    }
    return line;
  }

  /** Selects the step and scrolls to its actor, which the headers must not hide. */
  goTo(step) {
    this.select(step);
    const scroller = this.find(".scroller");
    const note = this.find(`.body [data-row="${this.step}"]`);
    if (!note) return scroller.scrollTo({ top: 0 });
    note.closest(".tile")?.classList.add("near");
    const [shape, view, corner] = [note, scroller, this.find(".corner")].map((part) =>
      part.getBoundingClientRect(),
    );
    if (shape.top < corner.bottom + 30 || shape.bottom > view.bottom - 60) {
      scroller.scrollTop += shape.top - (corner.bottom + view.bottom) / 2;
    }
    if (shape.left < corner.right || shape.right > view.right - 20) {
      scroller.scrollLeft += (shape.left + shape.right - corner.right - view.right) / 2;
    }
    this.reveal();
  }
}

const tabs = [...document.querySelectorAll("nav button")];
const runs = [...document.querySelectorAll("section")].map((section) => new Run(section));
let current;

function show(number) {
  current = runs[number];
  runs.forEach((run) => (run.section.hidden = run !== current));
  tabs.forEach((tab, other) => tab.classList.toggle("current", other === number));
  current.fit();
  current.goTo(current.step);
}

const MOVES = {
  ArrowUp: -1,
  ArrowLeft: -1,
  ArrowDown: 1,
  ArrowRight: 1,
  PageUp: -10,
  PageDown: 10,
  Home: -Infinity,
  End: Infinity,
};

document.addEventListener("keydown", (event) => {
  if (!current || document.querySelector("dialog").open) return;
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key in ZOOMS) current.zoom(ZOOMS[event.key]);
  if (event.key in MOVES) {
    event.preventDefault();
    current.goTo(current.step + MOVES[event.key]);
  }
});
window.addEventListener("resize", () => current?.fit());
tabs.forEach((tab, number) => tab.addEventListener("click", () => show(number)));
if (runs.length > 0) show(0);
