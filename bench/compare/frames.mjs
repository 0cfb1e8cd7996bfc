// A list of buffers in a file, each after its 32-bit little-endian length.
import fs from 'node:fs';

export function writeFrames(file, buffers) {
  const lengthOf = (buffer) => new Uint8Array(Uint32Array.of(buffer.length).buffer);
  fs.writeFileSync(file, Buffer.concat(buffers.flatMap((buffer) => [lengthOf(buffer), buffer])));
}

export function readFrames(file) {
  const whole = fs.readFileSync(file);
  const buffers = [];
  for (let at = 0; at < whole.length; at += 4 + buffers.at(-1).length) {
    buffers.push(whole.subarray(at + 4, at + 4 + whole.readUInt32LE(at)));
  }
  return buffers;
}
