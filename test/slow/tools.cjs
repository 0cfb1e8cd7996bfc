// For the processes that the slow tests start. They need Linux.
const { readFileSync } = require('node:fs');
const core = require('node:zlib');

const MiB = 2 ** 20;

/** Unlike `maxRSS`, this does not start from the peak of the parent process. */
exports.peakMiB = () =>
  Math.round(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024);

exports.cpuMs = () => {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
};

/** Compresses quickly and well, yet a match at a wrong distance would show. */
const PATTERN = Buffer.from(Array.from({ length: 1000 }, (_, i) => i * i).join());
exports.patterned = (size) => Buffer.alloc(size, PATTERN);

/** `size` bytes in chunks that share their memory. */
exports.chunksOf = function* (size) {
  const chunk = exports.patterned(MiB);
  for (let left = size; left > 0; left -= MiB) yield chunk.subarray(0, Math.min(left, MiB));
};

/** The length and CRC-32 of some chunks, by core. */
exports.sumOf = async (chunks) => {
  let [length, crc] = [0, 0];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += 256 * MiB) {
      crc = core.crc32(chunk.subarray(at, at + 256 * MiB), crc);
    }
    length += chunk.length;
  }
  return { length, crc };
};

/** A raw stream of `chunksOf(size)`, which core writes at once however large it is. */
exports.rawStreamOf = (size) => {
  const options = { finishFlush: core.constants.Z_FULL_FLUSH };
  const whole = core.deflateRawSync(exports.patterned(MiB), options);
  const rest = core.deflateRawSync(exports.patterned(size % MiB));
  return Buffer.concat([...Array(Math.floor(size / MiB)).fill(whole), rest]);
};
