// Other libraries, sandboxes, workers and reloads share the process with us.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { consumerDirectory, inChild, runNode } from '../support/child';

function compile(source: string, ...flags: string[]): string {
  const file = path.join(consumerDirectory(), 'program');
  writeFileSync(`${file}.c`, source);
  execFileSync('cc', [`${file}.c`, '-o', file, ...flags]);
  return file;
}

/** For a child or its worker: where zlib comes from, if jobs on it come out right. */
function sourceAfterJobs(load) {
  const zlib = load('quickflate');
  const data = Buffer.from('hello world '.repeat(5000));
  for (const level of [0, 1, 6]) {
    const packed = zlib.gzipSync(data, { engine: 'zlib', level });
    if (!zlib.gunzipSync(packed, { engine: 'zlib' }).equals(data)) return 'wrong bytes';
  }
  return zlib.versions.zlibSource;
}

describe.runIf(zlib.versions.zlibSource === 'system' && process.platform === 'linux')(
  "the system's zlib",
  () => {
    /**
     * The loader tells whether it binds the library's inner calls to Node. It does not where Node
     * has no zlib of its own, or where the library was linked with -Bsymbolic-functions.
     */
    async function sourceWhenLoadedBefore() {
      const env = { LD_PRELOAD: 'libz.so.1', LD_BIND_NOW: '1', LD_DEBUG: 'bindings' };
      const { stderr } = await runNode(['--version'], { env });
      const toOtherFile =
        /file \S*libz\.so\.1 .* to (?!\S*libz\.so).* `(deflate|inflate|crc32|adler32)/;
      return toOtherFile.test(stderr) ? 'runtime' : 'system';
    }
    const jobs = `console.log((${sourceAfterJobs})(require))`;

    test('is left alone if another addon has bound it to the copy in Node', async () => {
      const source = 'void* napi_register_module_v1(void* env, void* exports) { return exports; }';
      const addon = compile(source, '-shared', '-fPIC', '-Wl,--no-as-needed', '-l:libz.so.1');
      const load = `process.dlopen({ exports: {} }, ${JSON.stringify(addon)});`;
      expect((await runNode(['-e', load + jobs])).stdout).toBe(
        `${await sourceWhenLoadedBefore()}\n`,
      );
    });

    test('is left alone if it was preloaded', async () => {
      const { stdout } = await runNode(['-e', jobs], { env: { LD_PRELOAD: 'libz.so.1' } });
      expect(stdout).toBe(`${await sourceWhenLoadedBefore()}\n`);
    });

    test('serves one worker after another, and then the main thread', async () => {
      const sources = await inChild(
        async ({ load, data }) => {
          const { Worker } = load('node:worker_threads');
          const source = `require('node:worker_threads').parentPort.postMessage(${data}(require))`;
          const found = [];
          for (let round = 0; round < 2; round++) {
            const worker = new Worker(source, { eval: true });
            await load('node:events').once(
              worker.on('message', (name) => found.push(name)),
              'exit',
            );
          }
          return [...found, eval(data)(load)];
        },
        { data: `(${sourceAfterJobs})` },
      );
      expect(sources).toEqual(['system', 'system', 'system']);
    });
  },
);

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test('it makes no system call that a program on node:zlib does not', async () => {
    const source = (id) => `
      fs.existsSync('package.json') && require('./package.json');
      const zlib = require('${id}');
      const data = Buffer.alloc(9e6, require('node:crypto').randomBytes(1e5));
      for (const size of [10, 1e5, data.length]) {
        const input = data.subarray(0, size);
        zlib.gunzipSync(zlib.gzipSync(input, { engine: 'zlib', level: 1 }));
        zlib.gzip(input, { threads: 2 }, (_, packed) => zlib.gunzip(packed, () => {}));
        zlib.createDeflate().end(input).pipe(zlib.createInflate()).resume();
      }`;
    const callsOf = async (program) => {
      const { stderr } = await runNode(['-e', program], { under: ['strace', '-f', '-c'] });
      return stderr.match(/(?<=^[\d. ]+ )[a-z]\w+$/gm);
    };
    const allowed = [
      ...(await callsOf(source('node:zlib'))),
      // Whether malloc and the threads come to these depends on timing, with core as well.
      ...['mremap', 'sched_yield', 'exit', 'restart_syscall'],
      // So it does for V8's locks, which make these when a thread has to wait.
      ...['sched_getparam', 'sched_getscheduler', 'clock_nanosleep', 'nanosleep'],
      // How musl's stdio reads a file.
      'readv',
    ];
    const addedBy = async (program) =>
      (await callsOf(program)).filter((name) => !allowed.includes(name));
    expect(await addedBy(source('quickflate'))).toEqual([]);
    // The method does see a single call.
    expect(await addedBy(`${source('node:zlib')} os.getPriority()`)).toEqual(['getpriority']);
  });

  /** For a child: the threads that jobs add, over loads on this thread and in a worker. */
  async function addedThreads({ load, data: waitsForThemToEnd }) {
    const { readdirSync, promises } = load('node:fs');
    const count = () => readdirSync('/proc/self/task').length;
    await promises.readdir('.');
    const before = count();
    const jobs = `(load) => Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map(() =>
      load('quickflate/promises').gzip(load('node:crypto').randomBytes(2e6), { threads: 8 })))`;
    const worker = new (load('node:worker_threads').Worker)(`(${jobs})(require)`, { eval: true });
    await load('node:events').once(worker, 'exit');
    for (let round = 0; round < 4; round++) {
      for (const key of Object.keys(load.cache)) delete load.cache[key];
      await eval(jobs)(load);
    }
    const busy = count() - before;
    // No event tells of a thread's end.
    while (waitsForThemToEnd && count() > before)
      await load('node:timers/promises').setTimeout(100);
    return [
      busy,
      String(
        await load('quickflate/promises').gunzip(
          load('node:zlib').gzipSync(Buffer.alloc(3e6, 'a')),
        ),
      ).length,
    ];
  }

  test.each([1, 3])('all loads share one pool, of QUICKFLATE_THREADS=%i', async (limit) => {
    const env = { QUICKFLATE_THREADS: String(limit) };
    expect(await inChild(addedThreads, { env })).toEqual([limit, 3e6]);
  });

  test('idle threads end, and jobs still run afterwards', async () => {
    const env = { QUICKFLATE_THREADS: '2' };
    expect(await inChild(addedThreads, { env, data: true })).toEqual([2, 3e6]);
  });
});

test.each(['0', '-1', '2.5', 'many'])('QUICKFLATE_THREADS=%s is reported', async (value) => {
  const env = { QUICKFLATE_THREADS: value };
  const { stderr } = await runNode(['-e', "require('quickflate')"], { env });
  expect(stderr).toContain(`QUICKFLATE_THREADS="${value}" is ignored`);
});

test('a load that is no longer used is collected', async () => {
  const alive = await inChild(async ({ load, turn }) => {
    const references = [];
    const use = async () => {
      // Node keeps a module for as long as it keeps its parent.
      const fresh = load('node:module').createRequire(load.resolve('./package.json'));
      references.push(new WeakRef(fresh('./dist/linked/library.js')['binding/native'].codecs));
      await fresh('quickflate/promises').gzip(Buffer.alloc(1e6));
      new (fresh('quickflate').Deflater)().push('never closed', 2);
      for (const key of Object.keys(load.cache)) delete load.cache[key];
    };
    for (let round = 0; round < 10; round++) await use();
    for (let round = 0; round < 5; round++) {
      await turn();
      globalThis.gc();
    }
    return references.filter((reference) => reference.deref()).length;
  });
  expect(alive).toBeLessThanOrEqual(1);
});
