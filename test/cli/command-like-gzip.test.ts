// Each script runs with the command and with GNU gzip, and must leave the same behind.
import fs from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { expect, test } from 'vitest';
import { describeWithGnuTools, folderWith, QUICKFLATE, shell } from '../support/command';
import { digest, text } from '../support/data';

const plain = text(70_000);
const packed = core.gzipSync(plain);
const FILES = { a: plain, b: 'short\n', 'p.gz': packed };

/** Compressed bytes differ, so gzip data stands for its header and its content. */
function meaningOf(bytes: Buffer) {
  try {
    const content = digest(core.gunzipSync(bytes));
    const name = bytes[3] & 8 ? bytes.toString('latin1', 10, bytes.indexOf(0, 10)) : undefined;
    return { header: bytes.toString('hex', 0, 10), name, content };
  } catch {
    return bytes.length < 2000 ? bytes.toString('latin1') : digest(bytes);
  }
}

function snapshot(folder: Buffer) {
  const entries = fs.readdirSync(folder, 'buffer').map((name) => {
    const file = Buffer.concat([folder, Buffer.from(path.sep), name]);
    const stats = fs.lstatSync(file, { bigint: true });
    const isRecent = Math.abs(Date.now() - Number(stats.mtimeMs)) < 3_600_000;
    const time = isRecent ? 'now' : stats.mtimeNs / 1000n;
    const content = stats.isFile() ? meaningOf(fs.readFileSync(file)) : undefined;
    const { mode, uid, gid } = stats;
    const found = stats.isDirectory() ? snapshot(file) : { mode, uid, gid, time, content };
    return [name.toString('latin1'), found];
  });
  return Object.fromEntries(entries);
}

async function effectsOf(script: string, program: string) {
  const folder = folderWith(FILES);
  const { code, stdout, stderr } = await shell(folder, script, program);
  const files = snapshot(Buffer.from(folder));
  return { code, stdout: meaningOf(stdout), complains: stderr !== '', files };
}

const ON_TERMINAL = (line: string) => `script -qec "$Z ${line}" /dev/null >/dev/null`;
const WITHOUT_RATIO = `sed -E 's/ *-?[0-9.]+%//'`;

const SCRIPTS: [title: string, code: number, script: string][] = [
  ['several files in place', 0, ': > e; touch -r a e; z a b e'],
  ['mode and time', 0, 'chmod 751 a; touch -d @1234567890.123456 a; z a'],
  ['the owner, where allowed', 0, 'chown 12:34 a 2>/dev/null; z a'],
  ['bundled flags', 0, 'z -9kv a'],
  ['long options, the last level', 0, 'z --best --fast --keep --no-name --suffix=.x a'],
  ['shortened long options', 0, 'z --dec --std p.gz'],
  ['long options of one letter', 0, 'z --k --q a; z --d p.gz'],
  ['starts that only our own options share', 0, 'z --fo --st p.gz'],
  ['a letter that is no short option', 1, 'z -u p.gz'],
  ['a name without its suffix', 0, 'for n in c.z d-z e.Z; do cp p.gz $n; done; z -d c d e'],
  ['a name without .gz, under -S', 0, 'z -d -S .x p'],
  ['an existing output, quietly', 2, 'echo old > a.gz; z -q a'],
  ['-a', 0, 'z -a a'],
  ['-a, quietly', 0, 'z -qa a'],
  ['-H and -L', 0, 'z -H a | grep -c ^Usage; z -L a | grep -m1 -c ^Copyright'],
  ['-m and -M', 0, 'z -m a; z -nM b'],
  ['-M when decompressing', 0, 'gzip a; mv a.gz c.gz; touch c.gz; z -dM c.gz'],
  ['-m when decompressing', 0, 'gzip a; mv a.gz c.gz; touch c.gz; z -dNm c.gz'],
  ['a name after --', 0, 'mv a ./-k; z -- -k'],
  ['a pipe', 0, 'cat a | z -n | z -d'],
  ['a redirected file', 0, 'z < a'],
  ['- among files', 0, 'z -c a - b < a'],
  [
    'known suffixes',
    0,
    'for n in c.tgz d.taz e.z f-gz g_z h.GZ; do cp p.gz $n; done; z -d [c-h]* p',
  ],
  ['a suffix that starts with a dash', 0, 'z -S -x a b; z -dS-x a-x'],
  ['an empty suffix', 1, 'z -S "" a'],
  ['a file that has the suffix', 0, 'z p.gz'],
  ['a file that has the suffix, forced', 0, 'z -f p.gz'],
  ['an unknown suffix', 2, 'cp p.gz .gz; z -d a .gz'],
  ['an existing output', 2, 'echo old > a.gz; z a b'],
  ['an existing output, forced', 0, 'ln -s b a.gz; z -f a'],
  ['a directory in the way', 1, 'mkdir a.gz; z -f a'],
  ['an error outranks a warning', 1, 'mkdir d; z d missing d a'],
  ['a quiet warning', 2, 'mkdir d; z -q d'],
  ['recursion', 0, 'mkdir -p d/e; mv a p.gz d; mv b d/e; z -r d/'],
  ['recursion back', 0, 'mkdir -p d/e; mv a d; mv p.gz d/e; z -tr d && z -dr d'],
  ['a symbolic link', 1, 'ln -s a l; z l'],
  ['a symbolic link, forced or read', 0, 'ln -s a l; z -c l && z -f l'],
  ['a hard link', 2, 'ln a h; z h'],
  ['a hard link, forced', 0, 'ln a h; z -f h'],
  ['special modes', 2, 'chmod u+s a; chmod +t b; z a b'],
  ['a FIFO', 2, 'mkfifo f; z f'],
  ['a FIFO that is read', 0, 'z -dc <(cat p.gz)'],
  ['writing to a terminal', 1, ON_TERMINAL('< b')],
  ['writing to a terminal, forced', 0, ON_TERMINAL('-f < b')],
  ['reading from a terminal', 1, ON_TERMINAL('-d')],
  ['plain data', 1, 'cp a c.gz; z -d c.gz p.gz'],
  ['an empty input', 1, 'z -d'],
  ['plain data with -cdf', 0, ': > e; printf x > x; cat p.gz b > m; z -cdf a e p.gz x m'],
  ['several members', 0, '(cat p.gz; gzip < /dev/null; gzip < b) > m.gz; z -d m.gz'],
  ['zero padding', 0, 'head -c 3000000 /dev/zero >> p.gz; z -d p.gz'],
  ['trailing garbage', 2, 'cat b >> p.gz; z -dk p.gz'],
  ['garbage after zeros', 2, '(cat p.gz; head -c 9 /dev/zero; cat p.gz) | z -d'],
  ['a cut file', 1, 'truncate -s 9000 p.gz; z -d p.gz'],
  ['a cut second member', 1, '(cat p.gz; head -c 1 p.gz) | z -d'],
  ['a wrong checksum', 1, '(head -c -8 p.gz; printf 12345678) | z -d'],
  ['-t', 0, 'cp p.gz q; z -t p.gz q - < p.gz'],
  ['-t on damage', 1, 'head -c -1 p.gz > q.gz; z -t q.gz'],
  ['-l', 0, `gzip a; z -l p.gz a.gz | ${WITHOUT_RATIO}`],
  ['-lvN', 0, `gzip a; mv a.gz c.gz; touch c.gz; z -lvN c.gz | ${WITHOUT_RATIO}`],
  ['-N', 0, 'gzip a; mkdir d; mv a.gz d/c.gz; touch d/c.gz; z -dN d/c.gz'],
  ['-n after -N', 0, 'gzip a; mv a.gz c.gz; touch -d @77 c.gz; z -dNn c.gz'],
  ['a time that gzip cannot store', 2, 'touch -d @-5 a; z a'],
  ['a name that is not UTF-8', 0, `n=$'\\xe9\\xff'; mv a $n; z $n; cp -p $n.gz c.gz; z -dN c.gz`],
  ['the longest name', 0, 'n=$(printf %0252d 1); mv a $n; z $n'],
  ['a closed pipe', 141, 'head -c 9000000 /dev/zero | gzip > c.gz; z -dc c.gz | head -c 1'],
  ['a full device', 1, 'z -c a > /dev/full'],
  ['an unknown option', 1, 'z -x a'],
  ['tar -I', 0, 'tar -I "$Z" -cf t a b; gzip -t t; rm a b; tar -I "$Z" -xf t; rm t'],
];

describeWithGnuTools('as GNU gzip', () => {
  test.each(SCRIPTS)('%s gives %i', async (_, code, script) => {
    const [ours, theirs] = await Promise.all(
      [QUICKFLATE, 'gzip'].map((program) => effectsOf(script, program)),
    );
    expect(ours).toEqual(theirs);
    expect(ours.code).toBe(code);
  });
});
