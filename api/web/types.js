// The parts of the server's JSON that the workbench reads. /api/v1/openapi.json has them in full.

/** @typedef {'true' | 'false' | 'unknown' | 'conflict'} Truth */
/** @typedef {Record<string, string>} Binding */
/**
 * @typedef {{assume: string[], set?: string[], mark?: string[], unmark?: string[], marking?: string,
 *   semantics?: string, override?: boolean, duals?: boolean}} Scenario
 */
/** @typedef {{file: string, line: number, column: number, length: number, excerpt: string}} Position */
/** @typedef {{message: string, position?: Position, help?: string}} Diagnostic */
/** @typedef {{type?: string, status: number, detail: string, diagnostics?: Diagnostic[]}} Problem */
/** @typedef {{literal: string, wording?: string, value?: Truth | null}} LiteralRow */
/**
 * @typedef {LiteralRow & {id: string, text: string, marked: boolean, mirror_marked: boolean, assumed?: string[],
 *   denied?: string[], matches?: LiteralRow[]}} Condition
 */
/** @typedef {{word?: string, terms?: string, condition?: Condition}} Part */
/**
 * @typedef {{id: string, file: string, line: number, variables?: string[], binding?: Binding, head?: LiteralRow,
 *   parts: Part[]}} RuleRow
 */
/** @typedef {{total: number, matching: number, first: number, ids: string[], rows: RuleRow[]}} RulePage */
/** @typedef {LiteralRow & {was?: Truth}} Conclusion */
/**
 * @typedef {{total: number, matching: number, changed: number, first: number, rows: Conclusion[],
 *   pinned: Conclusion[]}} ConclusionPage
 */
/** @typedef {{hypothesis: string, wording?: string, standing: string | null}} HypothesisRow */
/**
 * @typedef {{semantics: string, consistent: boolean, violated: string[], refuted: string[],
 *   hypotheses: HypothesisRow[], kinds: Record<string, boolean>, reasons: Record<string, string>, notes: string[],
 *   warnings: Diagnostic[]}} Status
 */
/** @typedef {{field: string, entry: string, reason: string}} Stale */
/**
 * @typedef {{revision: number, can_undo: boolean, can_redo: boolean, scenario?: Scenario, status?: Status,
 *   rules?: RulePage, conclusions?: ConclusionPage, stale?: Stale[]}} Update
 */
/** @typedef {{atom: string, from: Truth | null, to: Truth | null}} Change */
/**
 * @typedef {{hypothesis: string, conflict?: string, refuted: boolean, idle: boolean, count: number,
 *   changes: Change[]}} Preview
 */
/** @typedef {{first: number, count: number, search: string}} ListWindow */
/**
 * @typedef {{rules: ListWindow, only: string[] | null, about: string[],
 *   instances: Record<string, Binding>, prefer: Binding, focus: string | null, conclusions: ListWindow, pinned: string[]}} View
 */
/** @typedef {[number, number]} Point */
/** @typedef {LiteralRow & {label: string, centre: Point, size: Point}} PictureNode */
/**
 * @typedef {{from: number, to: number, occurrence: string, negative: boolean, assumed: boolean, in_loop: boolean,
 *   bends: Point[]}} PictureEdge
 */
/** @typedef {{width: number, height: number, nodes: PictureNode[], edges: PictureEdge[], complete: boolean}} Picture */
/** @typedef {{name: string, size: number, sha256: string}} SourceListing */
/**
 * @typedef {{kb: string, revision: number, author: string, time: string, message: string,
 *   sources: SourceListing[]}} Revision
 */
/**
 * @typedef {{sources: {name: string, patch: string}[], conclusions: Change[], notes: string[],
 *   rules: {id: string | null, from: string | null, to: string | null}[]}} Diff
 */
/** @typedef {{name: string, author: string, time: string, scenario: Scenario, stale: Stale[]}} SavedScenario */
/** @typedef {{tokens_required: boolean, name: string | null, role: 'reader' | 'editor' | null}} Identity */
/** @typedef {Record<Truth, string[]> & {consistent: boolean, witness?: Scenario}} EvalAnswer */

export {};
