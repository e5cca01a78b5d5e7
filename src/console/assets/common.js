// What every page uses. Pages are built from elements and text nodes, never from markup, so that
// users' text cannot become anything but text.

/** An element. `kind` is a tag and its classes, such as `p.note`; attributes may be left out. */
export function el(kind, ...rest) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    // The page's policy forbids style attributes, but not properties set from here.
    if (name === "style") element.style.cssText = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(rest));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

/** Gives `parent` these children, changing only what differs, so that a refresh never swallows a tap. */
export function show(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  wanted.forEach((fresh, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(fresh);
    else if (old.isEqualNode(fresh)) return;
    else if (old instanceof Element && old.cloneNode().isEqualNode(fresh.cloneNode())) show(old, [...fresh.childNodes]);
    else old.replaceWith(fresh);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

/** The daemon answered, and said no. */
export class Refused extends Error {}

export function refusalIn(text) {
  try {
    return new Refused(sentence(JSON.parse(text).error));
  } catch {
    return new Refused(text || "The daemon refused the request.");
  }
}

/** Gets JSON, or posts `body` as JSON. */
export async function api(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  // From the origin, because a relative address would inherit a password typed into the address bar.
  const response = await fetch(`${location.origin}/api/${path}`, body ? post : {});
  if (!response.ok) throw refusalIn(await response.text());
  return response.json();
}

export const fileAddress = (job, name) => `/api/jobs/${job.id}/files/${name}`;

/** Changes whenever the job's results may have. */
export const resultsKey = (job) => JSON.stringify([job.id, job.summary, job.files]);

export function sentence(text) {
  const startsWithName = /^\S*[.:/]/.test(text);
  return (startsWithName ? text : text.charAt(0).toUpperCase() + text.slice(1)) + (/[.!?]$/.test(text) ? "" : ".");
}

export function duration(seconds) {
  const whole = Math.round(seconds);
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${two(whole % 60)} s`;
  return `${Math.floor(whole / 3600)} h ${two((whole % 3600) / 60)} min`;
}

export function when(ms, withSeconds = false) {
  const time = new Date(ms);
  const day = time.toDateString() === new Date().toDateString() ? {} : { day: "numeric", month: "short" };
  const year = time.getFullYear() === new Date().getFullYear() ? {} : { year: "numeric" };
  const second = withSeconds ? "2-digit" : undefined;
  return time.toLocaleString([], { ...day, ...year, hour: "2-digit", minute: "2-digit", second, hourCycle: "h23" });
}

export const count = (number) => number.toLocaleString("en");

export const badge = (state) => el(`span.badge.${state}`, state === "rejected" ? "refused" : state);

export const card = (title, ...children) => el("section.card", el("h2", title), children);

export function table(headings, rows) {
  const cells = (tag, row) => el("tr", row.map((cell) => el(tag, cell)));
  return el("div.scroll", el("table", el("thead", cells("th", headings)), el("tbody", rows.map((row) => cells("td", row)))));
}

export function facts(pairs) {
  return el("dl.facts", present(pairs.map((pair) => pair && el("div", el("dt", pair[0]), el("dd", pair[1])))));
}

export function progress(job) {
  if (!job.progress) return job.state === "planning" && el("p.quiet", "Waiting for its turn to be planned.");
  const { stage, done, seconds_left: secondsLeft } = job.progress;
  const left = secondsLeft != null && `${duration(secondsLeft)} left${job.state === "sending" ? " to send" : ""}`;
  return el(
    `div.progress.${job.state}`,
    el("progress", { value: done, max: 1, "aria-label": stage }),
    el("p", el("span", `${sentence(stage).slice(0, -1)}: ${Math.floor(100 * done)}%`), el("strong", left)),
  );
}

export function reason(job) {
  const applies = ["rejected", "interrupted", "cancelled"].includes(job.state) && job.reason;
  if (!applies) return null;
  const text = sentence(job.reason.startsWith(`${job.name}: `) ? job.reason.slice(job.name.length + 2) : job.reason);
  return el(`p.reason.${job.state}`, text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? el("code", piece) : piece)));
}

/** The cycle time and tools, on one line. */
export function summary(job) {
  if (!job.summary) return null;
  const { seconds, tools } = job.summary;
  const restart = job.restart_line && `from line ${count(job.restart_line)}`;
  return [`${duration(seconds)} cycle`, tools.map((tool) => `T${tool}`).join(" "), restart].filter(Boolean).join(" · ");
}

let toastTimer;

export function toast(text, isBad = false) {
  const box = document.querySelector("#toast");
  Object.assign(box, { textContent: text, className: isBad ? "bad" : "", hidden: false });
  box.onclick = () => (box.hidden = true);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(box.onclick, isBad ? 20000 : 6000);
}
