// Reads a valid raw DEFLATE stream, to see which blocks and matches it is made of.

const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const FIXED_LENGTHS = Array.from({ length: 288 }, (_, symbol) => {
  if (symbol >= 256 && symbol < 280) return 7;
  return symbol >= 144 && symbol < 256 ? 9 : 8;
});

/** Symbols by their codewords, each with a one before it so that its length counts. */
function codeOf(lengths: number[]): Map<number, number> {
  const code = new Map();
  for (let length = 1, next = 0; length <= 15; length++, next *= 2) {
    lengths.forEach((own, symbol) => own === length && code.set((1 << length) + next++, symbol));
  }
  return code;
}

export function blocksOf(packed: Uint8Array) {
  let at = 0;
  const bits = (count) => {
    if (at + count > packed.length * 8) throw new Error('The stream is cut short');
    let value = 0;
    for (let i = 0; i < count; i++, at++) value |= ((packed[at >> 3] >> (at & 7)) & 1) << i;
    return value;
  };
  const symbolOf = (code) => {
    let word = 1;
    while (!code.has(word)) word = word * 2 + bits(1);
    return code.get(word);
  };
  /** The first `2 * group` symbols are their own values. Each later group has one more extra bit. */
  const valueOf = (symbol, group) => {
    if (symbol < 2 * group) return symbol;
    const extra = Math.floor(symbol / group) - 1;
    return ((group + (symbol % group)) << extra) + bits(extra);
  };
  const dynamicCodes = () => {
    const [literals, distances, given] = [257 + bits(5), 1 + bits(5), 4 + bits(4)];
    const ownLengths = Array(19).fill(0);
    for (const symbol of CODE_LENGTH_ORDER.slice(0, given)) ownLengths[symbol] = bits(3);
    const code = codeOf(ownLengths);
    const lengths = [];
    while (lengths.length < literals + distances) {
      const symbol = symbolOf(code);
      if (symbol < 16) lengths.push(symbol);
      else if (symbol === 16) lengths.push(...Array(3 + bits(2)).fill(lengths.at(-1)));
      else lengths.push(...Array(symbol === 17 ? 3 + bits(3) : 11 + bits(7)).fill(0));
    }
    return [lengths.slice(0, literals), lengths.slice(literals)];
  };

  const blocks = [];
  for (let isLast = 0; !isLast;) {
    isLast = bits(1);
    const block = { type: ['stored', 'fixed', 'dynamic'][bits(2)], matches: [] };
    blocks.push(block);
    if (block.type === 'stored') {
      at = Math.ceil(at / 8) * 8;
      const size = bits(16);
      at += 16 + 8 * size;
      continue;
    }
    const lengths = block.type === 'fixed' ? [FIXED_LENGTHS, Array(30).fill(5)] : dynamicCodes();
    const [literals, distances] = lengths.map(codeOf);
    for (let symbol; (symbol = symbolOf(literals)) !== 256;) {
      if (symbol < 256) continue;
      const length = symbol === 285 ? 258 : 3 + valueOf(symbol - 257, 4);
      block.matches.push({ length, distance: 1 + valueOf(symbolOf(distances), 2) });
    }
  }
  return blocks;
}
