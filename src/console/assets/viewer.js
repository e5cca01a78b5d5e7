// The 3D view of a job's preview.json: the part, the stock, the clamps and the toolpaths by tool.

import { el } from "./common.js";
import { painter } from "./painters.js";
import { swatch } from "./report.js";

/** The turn about Z, and the tilt from looking straight down, in radians. */
const VIEWS = { "3D": [-0.5, 0.92], Top: [0, 0], Front: [0, Math.PI / 2] };
const GROUPS = { roughing: "Roughing", finishing: "Finishing", entry: "Links", link: "Links" };

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function corners({ min, max }) {
  return [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => ["x", "y", "z"].map((axis, bit) => (bits >> bit & 1 ? max : min)[axis]));
}

function edges(box) {
  const all = corners(box);
  return all.flatMap((corner, bits) => [1, 2, 4].flatMap((bit) => (bits & bit ? [] : [...corner, ...all[bits | bit]])));
}

function partLayer({ vertices, triangles }) {
  const [points, normals] = [[], []];
  for (let at = 0; at < triangles.length; at += 3) {
    const [a, b, c] = triangles.slice(at, at + 3).map((index) => vertices.slice(3 * index, 3 * index + 3));
    const [u, v] = [b, c].map((corner) => corner.map((value, axis) => value - a[axis]));
    const across = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    const normal = across.map((value) => value / (Math.hypot(...across) || 1));
    points.push(...a, ...b, ...c);
    normals.push(...normal, ...normal, ...normal);
  }
  return { tags: ["Part"], colour: "#d5dbe3", opacity: 1, points, normals };
}

function pathLayers({ tool, paths }, colour) {
  const layers = {};
  for (const { role, points } of paths) {
    const group = GROUPS[role];
    layers[group] ??= { tags: [`T${tool}`, group], colour, opacity: group === "Finishing" ? 1 : 0.55, points: [] };
    for (let at = 0; at + 3 < points.length; at += 3) layers[group].points.push(...points.slice(at, at + 6));
  }
  return Object.values(layers);
}

function scene(preview, colours) {
  const { min, max } = preview.stock;
  const arm = 0.15 * Math.max(max.x - min.x, max.y - min.y);
  const lines = (colour, points) => ({ tags: ["Stock"], colour, opacity: 1, points });
  return [
    partLayer(preview.part),
    ...preview.toolpaths.flatMap((toolpath) => pathLayers(toolpath, colours.get(toolpath.tool) ?? "#ffffff")),
    lines("#8293a8", edges(preview.stock)),
    lines("#ff7a6b", preview.keep_out.flatMap(edges)),
    lines("#ff5252", [0, 0, 0, arm, 0, 0]),
    lines("#3ddc84", [0, 0, 0, 0, arm, 0]),
    lines("#6aa9ff", [0, 0, 0, 0, 0, arm]),
  ].filter((layer) => layer.points.length);
}

/** A parallel view in which, at a zoom of 1, the stock fills most of the canvas. */
function viewRows({ turn, tilt, zoom, pan }, stock, aspect) {
  const right = [Math.cos(turn), -Math.sin(turn), 0];
  const up = [Math.sin(turn) * Math.cos(tilt), Math.cos(turn) * Math.cos(tilt), Math.sin(tilt)];
  const away = [Math.sin(turn) * Math.sin(tilt), Math.cos(turn) * Math.sin(tilt), -Math.cos(tilt)];
  const [low, high] = [corners(stock)[0], corners(stock)[7]];
  const [middle, half] = [1, -1].map((sign) => high.map((value, axis) => (value + sign * low[axis]) / 2));
  const reach = (direction) => dot(direction.map(Math.abs), half);
  const scale = (0.9 * zoom) / Math.max(reach(right) / aspect, reach(up));
  const row = (direction, factor, shift) => [...direction.map((value) => value * factor), shift - factor * dot(direction, middle)];
  return [row(right, scale / aspect, zoom * pan[0]), row(up, scale, zoom * pan[1]), row(away, 0.2 / Math.hypot(...half), 0)];
}

/** One pointer turns the part. Two, or one with Shift or another button, move it; two also zoom. */
function followPointers(canvas, camera, redraw, zoomBy) {
  const pointers = new Map();
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const [across, down] = [event.clientX - before.clientX, event.clientY - before.clientY];
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other || event.shiftKey || event.buttons > 1) {
      camera.pan[0] += (2 * across) / canvas.clientWidth / camera.zoom / pointers.size;
      camera.pan[1] -= (2 * down) / canvas.clientHeight / camera.zoom / pointers.size;
      const gap = (pointer) => 1 + Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY);
      if (other) zoomBy(gap(event) / gap(before));
    } else {
      camera.turn += across / 150;
      camera.tilt = Math.min(Math.max(camera.tilt - down / 150, 0), Math.PI);
    }
    redraw();
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  };
}

export function viewer(preview, report) {
  const colours = new Map((report?.tool_details ?? []).map((tool) => [tool.number, tool.colour]));
  const layers = scene(preview, colours);
  const canvas = el("canvas", { role: "img", "aria-label": "The part, the stock and the toolpaths. Drag to turn it." });
  const hidden = new Set(["Links"]);
  const camera = {};
  let paint = painter(canvas);
  let frame;

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => {
      const density = Math.min(devicePixelRatio, 2);
      const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((pixels) => Math.round(pixels * density));
      if (!width || !height) return;
      if (width !== canvas.width || height !== canvas.height) Object.assign(canvas, { width, height });
      const shown = layers.filter((layer) => !layer.tags.some((tag) => hidden.has(tag)));
      paint(shown, viewRows(camera, preview.stock, width / height));
    });
  }
  const look = ([turn, tilt]) => redraw(Object.assign(camera, { turn, tilt, zoom: 1, pan: [0, 0] }));
  const zoomBy = (factor) => redraw((camera.zoom = Math.min(Math.max(camera.zoom * factor, 0.3), 60)));
  const button = (onclick, ...label) => Object.assign(el("button", ...label), { onclick });
  function toggle(tag, colour) {
    const flip = ({ currentTarget }) => {
      if (!hidden.delete(tag)) hidden.add(tag);
      currentTarget.setAttribute("aria-pressed", String(!hidden.has(tag)));
      redraw();
    };
    return button(flip, { "aria-pressed": String(!hidden.has(tag)) }, colour && swatch(colour), tag);
  }

  followPointers(canvas, camera, redraw, zoomBy);
  // A tablet takes its graphics back when it sleeps.
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", () => redraw((paint = painter(canvas))));
  new ResizeObserver(redraw).observe(canvas);
  look(VIEWS["3D"]);
  const views = Object.entries(VIEWS).map(([name, angles]) => button(() => look(angles), name));
  const zooms = [button(() => zoomBy(1.4), { "aria-label": "Zoom in" }, "+"), button(() => zoomBy(1 / 1.4), { "aria-label": "Zoom out" }, "−")];
  const tools = [...colours].map(([number, colour]) => toggle(`T${number}`, colour));
  const kinds = ["Roughing", "Finishing", "Links", "Part", "Stock"].map((tag) => toggle(tag));
  return el("section.viewer", canvas, el("div.views", views, zooms), el("div.buttons", el("div.buttons", tools), el("div.buttons", kinds)));
}
