// The middleware, as curl and a headless Chromium see it.
import { execFile } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, inject, test } from 'vitest';
import { text } from '../support/data';
import { listening } from '../support/http';

const compress = createRequire(__filename)('quickflate/compression')();
const run = promisify(execFile);
const words = String(text(30_000));
// The image keeps the page loading until the browser has had both events.
const PAGE = `<pre>${words}</pre><img src="/wait"><script>
  new EventSource('/events').onmessage = ({ data, target }) => {
    document.title += data;
    if (data === 'two') target.close();
    fetch('/got/' + data);
  };</script>`;

async function serve() {
  const codings = {};
  const open = {};
  const send = (data) => {
    open['/events'].write(`data: ${data}\n\n`);
    open['/events'].flush();
  };
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  const handle = ({ url }, response) => {
    open[url] = response;
    response.setHeader('Content-Type', url === '/events' ? 'text/event-stream' : 'text/html');
    if (url === '/events') return send('one');
    if (url === '/wait') return void finished.then(() => response.end());
    if (url === '/got/one') send('two');
    if (url === '/got/two') {
      for (const name of ['/', '/events']) codings[name] = open[name].getHeader('content-encoding');
      finish();
    }
    response.end(url === '/' ? PAGE : '');
  };
  const server = http.createServer((request, response) =>
    compress(request, response, () => handle(request, response)),
  );
  return { url: await listening(server), codings };
}

test('curl gets gzip, and the page', async () => {
  const { url } = await serve();
  const { stdout } = await run('curl', ['--silent', '--noproxy', '*', '--compressed', '-i', url]);
  expect(stdout).toContain('Content-Encoding: gzip');
  expect(stdout.endsWith(PAGE)).toBe(true);
});

test('Chromium gets the page, and each event before the next is sent', async () => {
  const { url, codings } = await serve();
  const profile = mkdtempSync(path.join(inject('places').scratch, 'chromium-'));
  const { stdout } = await run('chromium', [
    ...['--headless', '--no-sandbox', '--disable-gpu', `--user-data-dir=${profile}`],
    // It may reach nothing but our server.
    ...['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
    ...['--dump-dom', url],
  ]);
  expect(codings).toEqual({ '/': 'gzip', '/events': 'gzip' });
  expect(stdout).toContain('<title>onetwo</title>');
  expect(stdout).toContain(words);
}, 120_000);
