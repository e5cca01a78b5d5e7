// Talking to the daemon.

import { sentence } from "./words.js";

/** The daemon answered, and said no. */
export class Refused extends Error {}

/** @param {string} text */
function refusalIn(text) {
  try {
    return new Refused(sentence(JSON.parse(text).error));
  } catch {
    return new Refused(text || "The daemon refused the request.");
  }
}

/** @param {unknown} error */
export function failureOf(error) {
  if (error instanceof Refused) return error.message;
  console.warn(error);
  return "The daemon did not answer. Check what was done before you try again.";
}

// From the origin, because a relative address would inherit a password typed into the address bar.
const address = (/** @type {string} */ path) => `${location.origin}/api/${path}`;

/**
 * Gets, or posts `body` as JSON.
 * @param {string} path
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 */
export async function request(path, body, signal) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address(path), { signal, ...(body ? post : {}) });
  if (!response.ok) throw refusalIn(await response.text());
  return response;
}

/** @param {string} path @param {object} [body] */
export const api = async (path, body) => (await request(path, body)).json();

/**
 * Posts a form with progress, which `fetch` cannot report.
 * @param {string} path
 * @param {FormData} form
 * @param {(share: number) => void} [report]
 * @returns {Promise<any>}
 */
export function upload(path, form, report = () => {}) {
  return new Promise((resolve, reject) => {
    const post = new XMLHttpRequest();
    post.upload.onprogress = (event) => report(event.loaded / event.total);
    post.onerror = () => reject(new Refused("The upload broke off. Try again."));
    post.onload = () =>
      post.status === 200 ? resolve(JSON.parse(post.responseText)) : reject(refusalIn(post.responseText));
    post.open("POST", address(path));
    post.send(form);
  });
}

/** @param {Job} job @param {string} name */
export const fileAddress = (job, name) => `/api/jobs/${job.id}/files/${name}`;

/** Changes whenever the job's results may have. @param {Job} job */
export const resultsKey = (job) => `${job.id} ${job.files_hash}`;

/** @type {Map<number, {key: string, report: JobReport}>} */
const reports = new Map();

/** @param {Job} job */
export async function reportOf(job) {
  if (!job.files.includes("report.json")) return null;
  const key = resultsKey(job);
  if (reports.get(job.id)?.key !== key)
    reports.set(job.id, { key, report: await api(`jobs/${job.id}/files/report.json`) });
  return reports.get(job.id)?.report ?? null;
}
