// Pages are built from elements and text nodes, never from markup, so that users' text cannot become anything but text.

/**
 * @param {Child[]} children
 * @returns {Node[]}
 */
const nodes = (children) =>
  children.flatMap((child) => {
    if (Array.isArray(child)) return nodes(child);
    if (child == null || child === false || child === "") return [];
    return child instanceof Node ? child : new Text(String(child));
  });

/**
 * An element. `kind` is a tag and its classes, such as `p.note`; attributes may be left out.
 * @template {string} Kind
 * @param {Kind} kind
 * @param {Attributes | Child} [first]
 * @param {Child[]} rest
 */
export function el(kind, first, ...rest) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const hasAttributes = first?.constructor === Object;
  for (const [name, value] of Object.entries(hasAttributes ? first : {})) {
    // The page's policy forbids style attributes, but not properties set from here.
    if (name === "style") element.style.cssText = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(hasAttributes ? rest : [/** @type {Child} */ (first), rest]));
  return /** @type {ElementOf<Kind>} */ (element);
}

/**
 * Gives `parent` these children, changing only what differs, so that a refresh never swallows a tap.
 * A node that is kept keeps its old listeners, so what is shown this way acts through data attributes.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function show(parent, ...children) {
  const wanted = nodes(children);
  wanted.forEach((fresh, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(fresh);
    else if (old.isEqualNode(fresh)) return;
    else if (old instanceof Element && old.cloneNode().isEqualNode(fresh.cloneNode())) show(old, [...fresh.childNodes]);
    else old.replaceWith(fresh);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/** One of the elements of index.html. @param {string} selector */
export const fixed = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @param {Child} label @param {() => void} onclick @param {Attributes} [attributes] */
export const button = (label, onclick, attributes = {}) =>
  Object.assign(el("button", { type: "button", ...attributes }, label), { onclick });

/** @param {string} name @param {string[][]} options Each is a value and its words. @param {string} [chosen] */
export const choice = (name, options, chosen) =>
  el(
    "select",
    { name },
    options.map(([value, words]) => el("option", { value, selected: value === chosen }, words)),
  );

/** @param {string} title @param {Child[]} children */
export const card = (title, ...children) => el("section.card", el("h2", title), children);

/** @param {Child[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  const cells = (/** @type {string} */ tag, /** @type {Child[]} */ row) =>
    el(
      "tr",
      row.map((cell) => el(tag, cell)),
    );
  return el(
    "div.scroll",
    el(
      "table",
      el("thead", cells("th", headings)),
      el(
        "tbody",
        rows.map((row) => cells("td", row)),
      ),
    ),
  );
}

/** @param {(Child[] | false | null)[]} pairs */
export const facts = (pairs) =>
  el(
    "dl.facts",
    pairs.map((pair) => pair && el("div", el("dt", pair[0]), el("dd", pair[1]))),
  );

/** @param {string} colour */
export const swatch = (colour) => el("span.swatch", { style: `background: ${colour}` });

/** @param {string[][]} entries Each is a colour and its words. */
export const legend = (entries) =>
  el(
    "div.legend",
    entries.map(([colour, words]) => el("span", swatch(colour), words)),
  );

/** A line that broke after the minus of a coordinate would hide its sign. @param {string} text */
const withWholeCoordinates = (text) =>
  text.split(/\b([XYZ]-[\d.]*\d)/).map((piece, index) => (index % 2 ? el("span.unbroken", piece) : piece));

/** Sets what a message has in backticks as code. @param {string} text */
export const withCode = (text) =>
  text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? el("code", piece) : withWholeCoordinates(piece)));
