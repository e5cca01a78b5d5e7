// A program's text, a page at a time, with each diagnostic under its line.

import { api } from "../api.js";
import { button, el } from "../dom.js";
import { count } from "../words.js";

/** Kept above the line in hand when a page is fetched. */
const LINES_BEFORE = 40;

export class Listing {
  lines = el("div.program");
  total = el("span.quiet.grow");
  earlier = button("↑", () => this.turn(-1), { "aria-label": "Earlier lines" });
  later = button("↓", () => this.turn(1), { "aria-label": "Later lines" });
  /** @type {{setup: Setup, from: number, length: number, size: number} | null} */
  page = null;
  /** @type {{setup: Setup, line: number} | null} */
  wanted = null;
  isFetching = false;
  mayFetch = true;

  /** @param {number} jobId @param {(line: number) => void} onPick */
  constructor(jobId, onPick) {
    this.jobId = jobId;
    const goTo = el("input", {
      type: "number",
      min: 1,
      name: "line",
      placeholder: "Go to line",
      "aria-label": "Go to line",
    });
    goTo.onchange = () => goTo.valueAsNumber >= 1 && onPick(Math.floor(goTo.valueAsNumber));
    this.lines.onclick = ({ target }) => {
      const row = /** @type {Element} */ (target).closest("[data-line]");
      if (row) onPick(Number(row.getAttribute("data-line")));
    };
    this.element = el(
      "section.card.listing",
      el("h2", "Program"),
      this.lines,
      el("div.buttons", this.total, goTo, this.earlier, this.later),
    );
  }

  /** @param {number} way */
  async turn(way) {
    if (!this.page || this.isFetching) return;
    await this.fetch(this.page.setup, this.page.from + way * this.page.size);
    this.lines.scrollTop = way < 0 ? this.lines.scrollHeight : 0;
  }

  /** @param {Setup} setup @param {number} from */
  async fetch(setup, from) {
    this.isFetching = true;
    try {
      /** @type {{from: number, total: number, page_size: number, lines: string[]}} */
      const page = await api(`jobs/${this.jobId}/lines?file=${setup.program}&from=${Math.max(from, 1)}`);
      const rows = page.lines.map((text, index) => {
        const line = page.from + index;
        const said = setup.marks
          .filter((mark) => mark.line === line)
          .map((mark) => el(`p.${mark.severity}`, mark.message));
        return el("div", { "data-line": line }, el("span", line), text, said);
      });
      this.lines.replaceChildren(...rows);
      this.page = { setup, from: page.from, length: rows.length, size: page.page_size };
      this.total.textContent = `${count(page.total)} lines`;
      this.earlier.disabled = page.from === 1;
      this.later.disabled = page.from + page.page_size > page.total;
    } finally {
      this.isFetching = false;
    }
  }

  /**
   * Marks a line. While the cut plays, one page is fetched at a time and the rest are skipped.
   * @param {Setup} setup
   * @param {number} line
   */
  async follow(setup, line) {
    const wanted = (this.wanted = { setup, line });
    if (this.isFetching) return;
    const { page, lines } = this;
    if (this.mayFetch && (page?.setup !== setup || line < page.from || line >= page.from + page.length)) {
      await this.fetch(setup, line - LINES_BEFORE);
      if (this.wanted !== wanted) return void this.follow(this.wanted.setup, this.wanted.line);
    }
    lines.querySelector(".here")?.classList.remove("here");
    const row = lines.querySelector(`[data-line="${line}"]`);
    if (!(row instanceof HTMLElement)) return;
    row.classList.add("here");
    const top = row.offsetTop - lines.scrollTop;
    if (top < 0 || top + row.offsetHeight > lines.clientHeight)
      lines.scrollTop = row.offsetTop - lines.clientHeight / 2;
  }
}
