// A checksum for each page of a compressed file, by which any change to what a read fetches shows.
import { crc32 } from '../api/checksums';
import { KiB } from '../base/constants';
import { dataError, mismatch } from './points';
import type { Reader } from './source';

/** Reads are rounded out to pages, and the sums take a thousandth of the file. */
const PAGE_SIZE = 4 * KiB;
const SUM_SIZE = 4;

/** The CRC-32 of each page from `start` to `end`, as big-endian u32. The last page may be short. */
export interface PageSums {
  start: number;
  end: number;
  sums: Buffer;
}

export const sizeOfSums = (length: number): number => Math.ceil(length / PAGE_SIZE) * SUM_SIZE;

export type Progress = (done: number, total: number) => void;

/** Takes the sums of what is read through it, which must go on from `start` and leave no gap. */
export class SummingReader implements Reader {
  readonly size: number;
  private readonly parts: Buffer[] = [];
  private summed = 0;
  /** Of the page that is not yet whole. */
  private crc = 0;

  constructor(
    private readonly reader: Reader,
    private readonly start: number,
    private readonly onProgress?: Progress,
  ) {
    this.size = reader.size;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const bytes = await this.reader.read(position, length);
    const fresh = bytes.subarray(this.start + this.summed - position);
    if (fresh.length > 0) this.add(fresh);
    return bytes;
  }

  /** Once the file has been read to its end. */
  finish(): PageSums {
    return { start: this.start, end: this.size, sums: Buffer.concat(this.parts) };
  }

  private add(bytes: Uint8Array): void {
    const sums = Buffer.alloc(sizeOfSums(bytes.length + PAGE_SIZE));
    let filled = 0;
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + PAGE_SIZE - (this.summed % PAGE_SIZE));
      this.crc = crc32(part, this.crc);
      at += part.length;
      this.summed += part.length;
      if (this.summed % PAGE_SIZE > 0 && this.start + this.summed < this.size) break;
      filled = sums.writeUInt32BE(this.crc, filled);
      this.crc = 0;
    }
    this.parts.push(sums.subarray(0, filled));
    this.onProgress?.(this.start + this.summed, this.size);
  }
}

/** Its reads fail if they touch a page that has changed. Bytes outside the pages pass as they are. */
export function checkingReader(
  reader: Reader,
  { start, end, sums }: PageSums,
  indexName: string | undefined,
): Reader {
  async function read(position: number, length: number): Promise<Uint8Array> {
    const until = position + length;
    if (until <= start || position >= end) return reader.read(position, length);
    const firstPage = Math.floor(Math.max(position - start, 0) / PAGE_SIZE);
    const pagesStart = start + firstPage * PAGE_SIZE;
    const pagesEnd = Math.min(start + Math.ceil((until - start) / PAGE_SIZE) * PAGE_SIZE, end);
    const from = Math.min(position, pagesStart);
    const bytes = await reader.read(from, Math.max(until, pagesEnd) - from);
    for (let page = firstPage, at = pagesStart; at < pagesEnd; page++, at += PAGE_SIZE) {
      const content = bytes.subarray(at - from, Math.min(at + PAGE_SIZE, end) - from);
      if (crc32(content) === sums.readUInt32BE(page * SUM_SIZE)) continue;
      throw mismatch(indexName, dataError(`the file has changed near its byte ${at}`));
    }
    return bytes.subarray(position - from, until - from);
  }
  return { size: reader.size, read };
}
