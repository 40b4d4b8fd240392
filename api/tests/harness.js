// A real server and a real Chromium, for the workbench's tests and its benchmark.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { chromium } from 'playwright-core';

const DEBUG_BUILD = join(import.meta.dirname, '../../target/debug/suppose');

export class Server {
  #data = mkdtempSync(join(tmpdir(), 'suppose-'));
  #binary;
  #process;
  url = 'http://127.0.0.1:0';

  constructor(binary = process.env.SUPPOSE ?? DEBUG_BUILD) {
    this.#binary = binary;
  }

  /** Runs a command on the data folder, while no server holds it. */
  run(...words) {
    return execFileSync(this.#binary, [...words, '--data', this.#data], { encoding: 'utf8' }).trim();
  }

  /** After a kill it starts again on the same port. */
  async start(...options) {
    const words = ['serve', '--data', this.#data, '--listen', new URL(this.url).host, '--log', 'warn', ...options];
    this.#process = spawn(this.#binary, words, { stdio: ['ignore', 'pipe', 'inherit'] });
    for await (const line of createInterface(this.#process.stdout)) {
      this.url = line.split(' ').at(-1);
      return this;
    }
    throw new Error('the server did not start');
  }

  async kill() {
    if (this.#process?.kill('SIGKILL')) await once(this.#process, 'exit');
  }

  async remove() {
    await this.kill();
    rmSync(this.#data, { recursive: true });
  }

  async send(method, path, body) {
    const response = await fetch(`${this.url}/api/v1/kbs/${path}`, { method, body, headers: { Connection: 'close' } });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text;
  }
}

export function launch() {
  const candidates = process.env.PATH.split(delimiter).flatMap(folder =>
    ['chromium', 'chromium-browser', 'google-chrome'].map(name => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error('no Chromium is on the PATH; install it, or name it in CHROMIUM');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}
