// Writes types.d.ts from the OpenAPI document of a running server, so that the page's types are the server's.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import openapi, { astToString } from 'openapi-typescript';
import { Server } from './tests/harness.js';

const server = await new Server().start('--no-examples');
try {
  const { openapi: version, info, components } = await (await fetch(`${server.url}/api/v1/openapi.json`)).json();
  const types = await openapi({ openapi: version, info, components }, { rootTypes: true, rootTypesNoSchemaPrefix: true });
  writeFileSync(join(import.meta.dirname, 'types.d.ts'), astToString(types));
} finally {
  await server.remove();
}
