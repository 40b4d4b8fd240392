// The chances of some goals under the scenario. They are counted exactly, and estimated only once the user says so.

/** @import {Chance, ChanceAnswer} from '../types.js' */
import { keep, selected } from '../app.js';
import { outline } from '../cases/outline.js';
import { h } from '../lib/dom.js';
import { counted } from '../lib/figures.js';
import { Refusal } from '../lib/http.js';
import { Resource } from '../lib/resource.js';
import { button, explanation, notice } from '../lib/widgets.js';
import { reason, revision, session } from '../session.js';

const [SAMPLES, SECONDS] = [1_000_000, 10];

export const hasChances = () => Boolean(outline()?.has_draws);
export const samples = () => (selected('estimate') ? SAMPLES : undefined);

export class Chances {
  /** @type {Resource<{answer: ChanceAnswer, byGoal: Map<string, Chance>}>} */
  resource = new Resource();

  /**
   * While the scenario or the goals change, what is known stays until the new answer comes.
   * @param {string[]} goals @param {boolean} [importance] it is left out of an estimate
   */
  load(goals, importance = false) {
    if (!goals.length || !hasChances() || !session.status) return undefined;
    const goal = [...new Set(goals)];
    const request = { ...session.scenario, goal, importance: importance && !samples(), samples: samples(), timeout: SECONDS };
    /** @param {AbortSignal} signal */
    const fetchChances = async signal => {
      /** @type {ChanceAnswer} */
      const answer = await reason('chance', request, signal);
      return { answer, byGoal: new Map(goal.map((own, at) => [own, answer.chances[at]])) };
    };
    const found = this.resource.load([session.kb, revision(), request], fetchChances, [session.kb, revision(), samples()]);
    return this.resource.error ? undefined : found;
  }

  /** Why there are no chances, if there are none. */
  trouble() {
    const { error } = this.resource;
    if (!error || !hasChances()) return null;
    const isTooLarge = error instanceof Refusal && error.diagnostics.some(own => own.help?.includes('--samples'));
    return isTooLarge && !samples()
      ? notice('warning', h('p', null, 'There are too many combinations to work out the chances exactly.'), button('Estimate them', () => keep({ estimate: 'yes' })))
      : notice('warning', h('div', null, h('p', null, h('strong', null, 'The chances cannot be worked out')), explanation(error)), button('Try again', () => this.resource.forget()));
  }
}

export const estimateNotice = () => hasChances() && Boolean(samples()) &&
  notice('info', h('p', null, `Chances marked ≈ are estimates from ${counted(SAMPLES)} random trials.`), button('Work them out exactly', () => keep({ estimate: '' })));
