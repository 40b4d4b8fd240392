// Requests to the server that served the page.

/** @import {Problem} from '../types.js' */
import { recall } from './storage.js';

export const credentials = { token: recall('token', '') };

export class Refusal extends Error {
  /** @param {Pick<Problem, 'status' | 'detail'> & Partial<Problem>} problem */
  constructor(problem) {
    super(problem.detail);
    this.status = problem.status;
    this.diagnostics = problem.diagnostics ?? [];
  }
}

export const offline = () => new Refusal({ status: 0, detail: 'The server cannot be reached.' });

/** A path under /api/v1, with each value escaped. @param {TemplateStringsArray} parts @param {unknown[]} values */
export const path = (parts, ...values) =>
  `api/v1${String.raw({ raw: parts }, ...values.map(value => encodeURIComponent(String(value))))}`;

/** @typedef {{body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} Options */

/** @param {string} method @param {string} target @param {Options} [options] */
export async function send(method, target, { body, headers, signal } = {}) {
  const response = await fetch(target, {
    method,
    signal,
    body: body === undefined || body instanceof Blob ? body : JSON.stringify(body),
    headers: { ...headers, ...(credentials.token && { Authorization: `Bearer ${credentials.token}` }) },
  }).catch(() => Promise.reject(offline()));
  if (response.ok) return response;
  const { status } = response;
  throw new Refusal(await response.json().catch(() => ({ status, detail: `The server answered ${status}.` })));
}

/** @param {string} method @param {string} target @param {Options} [options] @returns {Promise<any>} */
export async function ask(method, target, options) {
  const response = await send(method, target, options);
  return response.status === 204 ? null : response.json();
}

/**
 * Hands the answer of a request to the user as a file.
 * @param {string} target @param {string} name @param {string} [start] what to put before it
 */
export async function download(target, name, start = '') {
  const href = URL.createObjectURL(new Blob([start, await (await send('GET', target)).blob()]));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
