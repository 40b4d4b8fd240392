// One WebSocket of the live protocol, with each answer matched to its question.

import { Refusal, credentials, offline, path } from './http.js';

export class Socket {
  /** @type {Map<number, {resolve: (answer: any) => void, reject: (error: Refusal) => void}>} */
  #waiting = new Map();
  #sent = 0;
  #socket;

  /**
   * @param {string} kb
   * @param {(message: any) => void} hear is given every message, in order, before any answer is
   * @param {() => void} lost
   */
  constructor(kb, hear, lost) {
    const url = new URL(path`/kbs/${kb}/live?version=1`, location.href).href.replace(/^http/, 'ws');
    this.#socket = new WebSocket(url, ['suppose', ...(credentials.token ? [`bearer.${credentials.token}`] : [])]);
    this.#socket.onmessage = event => {
      const message = JSON.parse(event.data);
      const asker = this.#waiting.get(message.reply_to);
      this.#waiting.delete(message.reply_to);
      hear({ ...message, unasked: !asker });
      if (message.type === 'error') asker?.reject(new Refusal(message.problem));
      else asker?.resolve(message);
    };
    this.#socket.onclose = () => {
      this.close();
      lost();
    };
  }

  /** @param {object} message @returns {Promise<any>} */
  ask(message) {
    if (this.#socket.readyState !== WebSocket.OPEN) return Promise.reject(offline());
    const seq = ++this.#sent;
    this.#socket.send(JSON.stringify({ seq, ...message }));
    return new Promise((resolve, reject) => this.#waiting.set(seq, { resolve, reject }));
  }

  close() {
    const socket = this.#socket;
    socket.onclose = socket.onmessage = null;
    // Closing one that is still opening counts as an error.
    if (socket.readyState === WebSocket.CONNECTING) socket.onopen = () => socket.close();
    else socket.close();
    this.#waiting.forEach(asker => asker.reject(offline()));
    this.#waiting.clear();
  }
}
