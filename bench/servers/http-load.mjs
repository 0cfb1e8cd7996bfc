// Loads an HTTP server with wrk.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

const FROM_A_BROWSER = 'gzip, deflate, br, zstd';
const MILLISECONDS = { us: 0.001, ms: 1, s: 1000 };

export async function loadHttp({ host, port }, { size, connections, seconds }) {
  const url = `http://${host}:${port}/`;
  const sample = await fetch(url, { headers: { 'accept-encoding': FROM_A_BROWSER } });
  if (!sample.headers.has('content-encoding') || (await sample.text()).length !== size) {
    throw new Error('The server does not answer with the compressed document');
  }
  const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '--latency'];
  const { stdout } = await promisify(execFile)('wrk', [
    ...args,
    ...['-H', `Accept-Encoding: ${FROM_A_BROWSER}`, url],
  ]).catch((error) => {
    throw error.code === 'ENOENT' ? new Error('This benchmark needs wrk on the PATH') : error;
  });
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const [, p99, unit] = stdout.match(/ 99%\s+([\d.]+)(\w+)/);
  const [, perSecond] = stdout.match(/Requests\/sec:\s+([\d.]+)/);
  return { perSecond: Number(perSecond), p99: p99 * MILLISECONDS[unit] };
}
