// Requests generated from the OpenAPI document get no server error, and answers that fit it.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'node:test';
import { Server } from './harness.js';

const CHECKS = 'not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance';

async function generate(context, settings, ...options) {
  const [server, folder] = [new Server(), mkdtempSync(join(tmpdir(), 'schemathesis-'))];
  context.after(() => server.remove().then(() => rmSync(folder, { recursive: true })));
  const token = server.run('token', 'create', 'generator-of-requests', '--role', 'editor');
  await server.start('--timeout', '2');
  writeFileSync(join(folder, 'schemathesis.toml'), settings);
  const words = ['run', `${server.url}/api/v1/openapi.json`, '--checks', CHECKS, '--header', `Authorization: Bearer ${token}`,
    '--seed', '1', '--generation-database', 'none', '--no-color', '--suppress-health-check', 'all', ...options];
  const run = spawnSync(process.env.SCHEMATHESIS ?? 'schemathesis', words, { cwd: folder, encoding: 'utf8', env: { ...process.env, NO_PROXY: '*' } });
  assert.equal(run.status, 0, run.error ?? run.stdout + run.stderr);
  const [summary, count] = /(\d+) generated.*/.exec(run.stdout);
  assert.ok(count > 300, summary);
  context.diagnostic(summary);
}

test('schemathesis finds no fault with names of its own', context =>
  // It could otherwise learn its own token's name and revoke it, and test nothing from then on.
  generate(context, '', '--phases', 'coverage,fuzzing', '--max-examples', '15', '--exclude-operation-id', 'listTokens'));

test('schemathesis finds no fault on a base that exists', context =>
  generate(context, '[parameters]\n"path.kb" = "deflation"\n', '--phases', 'fuzzing', '--max-examples', '40',
    '--exclude-operation-id', 'removeBase', '--exclude-operation-id', 'revokeToken'));
