// Real servers with and without quickflate, loaded over loopback from another process.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { readArguments } from './arguments.mjs';
import { loadHttp } from './servers/http-load.mjs';
import { loadWebSockets } from './servers/ws-load.mjs';

const WARM_UP_SECONDS = 2;
const SECONDS = 3;
const REGISTER = ['-r', createRequire(import.meta.url).resolve('quickflate/register')];

/** Those with `middleware` swap it for the package `compression`. The others use register. */
const ROWS = [
  {
    name: 'node:http, 30 KB',
    kind: 'http',
    size: 30_000,
    connections: 32,
    middleware: true,
    aim: 3,
  },
  {
    name: 'express, 30 KB',
    kind: 'express',
    size: 30_000,
    connections: 32,
    middleware: true,
    aim: 1.5,
  },
  {
    name: 'express, fixed 30 KB',
    kind: 'fixed',
    size: 30_000,
    connections: 32,
    middleware: true,
    aim: 4.5,
  },
  { name: 'express, 2 KB', kind: 'express', size: 2000, connections: 32, middleware: true },
  { name: 'fastify, 30 KB', kind: 'fastify', size: 30_000, connections: 32, aim: 1.5 },
  { name: 'fastify, 2 KB', kind: 'fastify', size: 2000, connections: 32 },
  { name: 'ws echo, 32 peers', kind: 'ws', size: 256, connections: 32 },
  { name: 'ws echo, 500 peers', kind: 'ws', size: 256, connections: 500 },
  { name: 'broadcast, 5000 streams', kind: 'broadcast', size: 256, connections: 5000 },
];

const script = (name) => fileURLToPath(new URL(`servers/${name}.mjs`, import.meta.url));

async function measure({ kind, size, connections, middleware }, isOurs) {
  const execArgv = isOurs && !middleware ? REGISTER : [];
  if (kind === 'broadcast') {
    const args = [...execArgv, script(kind), size, connections, SECONDS];
    return JSON.parse(execFileSync(process.execPath, args));
  }
  const env = { ...process.env, NODE_ENV: 'production' };
  const server = fork(
    script('server'),
    [kind, size, isOurs ? 'quickflate/compression' : 'compression'],
    { execArgv, env },
  );
  const exited = once(server, 'exit');
  const reply = async () => {
    const [message] = await Promise.race([once(server, 'message'), exited.then(() => [])]);
    if (!message) throw new Error(`The ${kind} server stopped`);
    return message;
  };
  const usage = () => {
    server.send('usage');
    return reply();
  };
  try {
    const address = await reply();
    const load = kind === 'ws' ? loadWebSockets : loadHttp;
    await load(address, { size, connections, seconds: WARM_UP_SECONDS });
    const before = await usage();
    const figures = await load(address, { size, connections, seconds: SECONDS });
    const { peakMiB, mainMicroseconds } = await usage();
    const main = (mainMicroseconds - before.mainMicroseconds) / (figures.perSecond * SECONDS);
    return { ...figures, peakMiB, main };
  } finally {
    server.kill();
    await exited;
  }
}

const median = (runs, figure) =>
  runs.map((run) => run[figure]).sort((a, b) => a - b)[runs.length >> 1];

const { flags, pick } = readArguments(
  'bench:servers',
  'Loads servers with and without quickflate, as a browser would, in rows such as "express, 30 KB".',
  {
    rounds: { value: 'N', default: '3', least: 1, help: 'turns for each contender' },
  },
);
const rows = pick(ROWS);

console.log(
  `Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`,
);
console.log(`Medians of ${flags.rounds} rounds, as node:zlib / quickflate\n`);
console.log(
  '| Load | Per second | Ratio | Main thread (µs each) | p99 (ms) | Peak RSS (MiB) |\n|---|---|---|---|---|---|',
);
for (const row of rows) {
  const runs = [[], []];
  for (let round = 0; round < flags.rounds; round++) {
    for (const side of round % 2 ? [1, 0] : [0, 1]) runs[side].push(await measure(row, side === 1));
  }
  const both = (figure, digits) =>
    runs.map((side) => median(side, figure).toFixed(digits)).join(' / ');
  const ratio = median(runs[1], 'perSecond') / median(runs[0], 'perSecond');
  const main = runs[0][0].main ? both('main', 0) : '';
  const cells = [
    both('perSecond', 0),
    `${ratio.toFixed(2)}x`,
    main,
    both('p99', 2),
    both('peakMiB', 0),
  ];
  console.log(`| ${row.name} | ${cells.join(' | ')} |`);
  if (ratio < row.aim) {
    console.error(`Falls short of ${row.aim}x: ${row.name}`);
    process.exitCode = 1;
  }
}
