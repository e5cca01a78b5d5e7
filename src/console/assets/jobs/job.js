// One job: its state, its playback, its results and its log.

import { api, failureOf, fileAddress, reportOf, resultsKey } from "../api.js";
import { card, el, show, withCode } from "../dom.js";
import { Player } from "../playback/player.js";
import { fetchScene } from "../playback/scene.js";
import { Still } from "../playback/still.js";
import { when } from "../words.js";
import { buttons } from "./actions.js";
import { cautions, toolChanges } from "./cautions.js";
import { loadList } from "./loading.js";
import { placesCard } from "./places.js";
import { resultCards } from "./results.js";
import { badge, inOutbox, lastRun, progress, reason, setupInHand, summary } from "./state.js";

/** @param {Job} job */
function links(job) {
  const programs = job.files.filter((name) => /^program(-\d)?\.nc$/.test(name));
  const numbered = programs
    .map((name) => [name, programs.length > 1 ? `Program ${/\d/.exec(name)?.[0] ?? 1}` : "Program"])
    .sort((a, b) => a[1].localeCompare(b[1]));
  const all = [
    ["setup.html", "Set-up sheet"],
    ...numbered,
    ["restart.nc", "Restart program"],
    ["original", "Original file"],
    ["job.yaml", "Job file"],
  ];
  return all.map(
    ([name, words]) =>
      job.files.includes(name) &&
      el("a", { href: fileAddress(job, name), target: name.endsWith(".html") && "_blank" }, words),
  );
}

/** @param {Job} job */
function head(job) {
  const details = [summary(job), job.place && `place ${job.place} in the queue`, `added ${when(job.created_ms)}`];
  const isUnproven = job.state === "sent" && !job.runs?.length;
  return [
    el(
      "div.title",
      el("h1", el("span.name", el("span.id", `#${job.id}`), " ", job.name), badge(job.state)),
      buttons(job),
    ),
    el("p.quiet.line", el("span", details.filter(Boolean).join(" · ")), el("span.links", links(job))),
    progress(job),
    reason(job),
    lastRun(job),
    inOutbox(job),
    isUnproven && el("p.reason", "The control took every line. Only the machine shows whether it cut them all."),
  ];
}

/** @param {Job} job @param {JobReport | null} report @param {Scene} scene @param {Measures} measures */
function picture(job, report, scene, measures) {
  const notes = scene.notes.map((note) => el("p.reason", withCode(note)));
  if (!scene.setups[0].path) {
    const still = new Still(measures);
    still.show(scene);
    return [...(scene.part ? [still.element] : []), ...notes];
  }
  const player = new Player(job.id, scene, measures);
  player.turnTo(Math.min(setupInHand(job), scene.setups.length - 1), Infinity);
  const places = placesCard(report, scene, measures, (place) => {
    player.showPlace(place);
    player.view.element.scrollIntoView({ block: "nearest" });
  });
  return [player.element, ...notes, ...(places ? [places] : [])];
}

/** @type {Page} */
export function jobPage(root, { id, measures, signal }) {
  const [top, playback, results, log] = [el("section.card.head"), el("div.stack"), el("div.stack"), el("ol.log")];
  root.append(top, playback, results, card("Log, latest first", log));
  let [shownKey, drawing] = ["", new AbortController()];
  signal.onabort = () => drawing.abort();

  /** @param {Job} job @param {JobReport | null} report */
  async function draw(job, report) {
    drawing.abort();
    const { signal: replaced } = (drawing = new AbortController());
    // An earlier program must not be watched in place of this one.
    playback.replaceChildren(
      el("section.viewer.blank", el("p", job.summary ? "Running the program on the stock…" : "Reading the file…")),
    );
    try {
      playback.replaceChildren(
        ...picture(job, report, await fetchScene(`jobs/${id}/scene`, undefined, replaced), measures),
      );
    } catch (error) {
      if (!replaced.aborted) playback.replaceChildren(el("p.reason", `There is no picture. ${failureOf(error)}`));
    }
  }

  return async () => {
    /** @type {JobPage} */
    const { job, log: entries } = await api(`jobs/${id}`);
    const report = await reportOf(job);
    show(top, head(job), el("div.cautions", cautions(job, report), await toolChanges(job, measures)));
    show(
      log,
      entries.map((entry) => el("li", el("time", when(entry.at_ms, true)), el("span", withCode(entry.text)))).reverse(),
    );
    if (shownKey === resultsKey(job) || signal.aborted) return;
    shownKey = resultsKey(job);
    const load = job.state !== "rejected" && loadList(job, report, measures, false);
    results.replaceChildren(
      ...(load ? [card("What to load", load)] : []),
      ...(report ? resultCards(job, report, measures) : []),
    );
    if (job.files.includes("original")) draw(job, report);
  };
}
