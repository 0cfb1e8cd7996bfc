// What is measured. A case is an API, a direction, a level, a kind of data and an input size.
const KiB = 1024;
const MB = 1e6;
export const SIZES = [256, KiB, 16 * KiB, 256 * KiB, 10 * MB, 100 * MB];
export const CHART_SIZE = 256 * KiB;

export function sizeLabel(size) {
  if (size === 0) return 'whole';
  if (size >= MB) return `${size / MB} MB`;
  return size >= KiB ? `${size / KiB} KiB` : `${size} B`;
}

const gzipAt = (level) => ({ op: 'gzip', level });
const GUNZIP = { op: 'gunzip', level: 6 };
const MAIN_JOBS = [gzipAt(1), gzipAt(6), gzipAt(9), GUNZIP];

function cross(api, jobs, datas, sizes) {
  return datas.flatMap((data) =>
    sizes.flatMap((size) =>
      jobs.map(({ op, level }) => {
        const job = op === 'gzip' ? `gzip-${level}` : op;
        return { name: `${api} ${job} ${data} ${sizeLabel(size)}`, api, op, level, data, size };
      }),
    ),
  );
}

export function allCases(kinds) {
  const both = [gzipAt(6), GUNZIP];
  return [
    ...cross('sync', MAIN_JOBS, ['mix'], SIZES),
    ...cross('sync', [2, 3, 4, 5, 7, 8].map(gzipAt), ['mix'], [CHART_SIZE]),
    ...cross('sync', MAIN_JOBS, kinds, [0]),
    ...cross('callback', both, ['mix'], [KiB, 16 * KiB, 256 * KiB]),
    ...cross('stream', both, ['mix'], [16 * KiB, 10 * MB]),
    ...cross('threads', [gzipAt(6)], ['mix'], [10 * MB]),
    ...cross('messages', [gzipAt(6)], ['mix'], [256]),
    ...cross('context', [gzipAt(6)], ['mix'], [256]),
    ...cross('memory-burst', [gzipAt(6)], ['mix'], [KiB]),
    ...cross('memory-idle', [gzipAt(6)], ['mix'], [256 * KiB]),
  ];
}

export const isMemoryCase = ({ api }) => api.startsWith('memory');
