// An answer that a view depends on. It is fetched when the view's question changes, and the old request is cancelled.

/** @import {Content} from './dom.js' */
import { redraw } from './frames.js';
import { failure, loading } from './widgets.js';

/** @template T */
export class Resource {
  /** @type {string | null} */
  #question = null;
  #controller = new AbortController();
  /** @type {T | undefined} */
  value = undefined;
  /** @type {unknown} */
  error = undefined;

  /** @param {unknown} question @param {(signal: AbortSignal) => Promise<T>} fetchAnswer */
  load(question, fetchAnswer) {
    const text = JSON.stringify(question);
    if (text === this.#question) return this.value;
    this.#controller.abort();
    const { signal } = (this.#controller = new AbortController());
    this.#question = text;
    this.value = this.error = undefined;
    fetchAnswer(signal)
      .then(value => signal.aborted || (this.value = value), error => signal.aborted || (this.error = error))
      .then(redraw);
    return undefined;
  }

  forget() {
    this.#question = null;
    redraw();
  }

  /**
   * The answer as `draw` shows it, or else that it is on its way or has failed.
   * @param {unknown} question @param {(signal: AbortSignal) => Promise<T>} fetchAnswer
   * @param {(answer: T) => Content} draw
   */
  show(question, fetchAnswer, draw) {
    const answer = this.load(question, fetchAnswer);
    if (answer !== undefined) return draw(answer);
    return this.error ? failure(this.error, () => this.forget()) : loading();
  }
}
