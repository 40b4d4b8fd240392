// What the open base has: its table of cases, its constants and its predicates.

/** @import {CaseColumn, Outline} from '../types.js' */
import { currentBase, selected } from '../app.js';
import { ask, path } from '../lib/http.js';
import { Resource } from '../lib/resource.js';
import { revision, session } from '../session.js';

/** @type {Resource<Outline>} */
export const outlines = new Resource();

export function outline() {
  const query = new URLSearchParams({ revision: String(revision()), ...(selected('rows') && { rows: selected('rows') }) });
  const target = `${path`/kbs/${session.kb}/outline`}?${query}`;
  return outlines.load(target, signal => ask('GET', target, { signal }));
}

/** It goes by the names of the files until the server has said. */
export function mayHaveCases() {
  const hasTable = currentBase()?.sources.some(file => /\.(csv|tsv|xls[xm]?|parquet|jsonl|ndjson|dmn)$/i.test(file.name));
  return Boolean(hasTable) && outline()?.cases !== null;
}

export const caseTable = () => (mayHaveCases() ? outline()?.cases : undefined);

/** @param {CaseColumn} column */
export const isAmount = column => column.role !== 'key' && (column.kind === 'integer' || column.kind === 'number');

/** The literal that says an outcome is true of a case. @param {CaseColumn} column @param {string} key */
export const goalOf = (column, key) => `${column.symbol}(${key})`;

/** @param {CaseColumn} column */
export const isTruthOutcome = column => column.role === 'outcome' && column.kind === 'truth';

/** @param {CaseColumn} column */
export const headerOf = column => (column.header === column.symbol && column.role === 'outcome' ? column.header.replaceAll('_', ' ') : column.header);
