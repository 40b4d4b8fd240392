// An answer that a view depends on. It is fetched when the view's question changes, and the old request is cancelled.

/** @import {Content} from './dom.js' */
import { redraw } from './frames.js';
import { failure, loading } from './widgets.js';

/** @template T */
export class Resource {
  /** @type {string | null} */
  #question = null;
  #subject = '';
  #controller = new AbortController();
  /** @type {T | undefined} */
  value = undefined;
  /** @type {unknown} */
  error = undefined;
  /** Whether `value` is the answer to an earlier question. */
  isStale = false;
  /** It resolves once the last question has been answered, refused or dropped. @type {Promise<unknown>} */
  settled = Promise.resolve();

  /**
   * While the questions have the same subject, an old answer stays until the new one comes, so that nothing flickers.
   * @param {unknown} question @param {(signal: AbortSignal) => Promise<T>} fetchAnswer @param {unknown} [subject]
   */
  load(question, fetchAnswer, subject = question) {
    const [text, about] = [question, subject].map(own => JSON.stringify(own));
    if (text === this.#question) return this.value;
    this.#controller.abort();
    const { signal } = (this.#controller = new AbortController());
    if (about !== this.#subject || subject === question) this.value = undefined;
    [this.#question, this.#subject, this.error, this.isStale] = [text, about, undefined, true];
    this.settled = fetchAnswer(signal)
      .then(value => signal.aborted || Object.assign(this, { value, isStale: false }), error => signal.aborted || (this.error = error))
      .then(redraw);
    return this.value;
  }

  forget() {
    this.#question = null;
    redraw();
  }

  /**
   * The answer as `draw` shows it, or else that it is on its way or has failed.
   * @param {unknown} question @param {(signal: AbortSignal) => Promise<T>} fetchAnswer
   * @param {(answer: T) => Content} draw @param {unknown} [subject]
   */
  show(question, fetchAnswer, draw, subject) {
    const answer = this.load(question, fetchAnswer, subject);
    if (this.error) return failure(this.error, () => this.forget());
    return answer === undefined ? loading() : draw(answer);
  }
}
