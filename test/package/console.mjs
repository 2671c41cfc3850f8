// The installed package serves the console's pages and its API.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

const server = spawn(process.execPath, ['node_modules/cdk-keygate/dist/keygate.js', 'console', '--local', '--json'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
try {
  const [url, token] = JSON.parse((await once(server.stdout, 'data'))[0]).link.split('#token=');
  for (const path of ['', 'app.js', 'app.css', 'v1/keys']) {
    assert.equal((await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).status, 200, path);
  }
} finally {
  server.kill();
}
