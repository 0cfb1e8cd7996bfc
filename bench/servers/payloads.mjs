// Seeded JSON like that of a shop's API.
let state = 1;
function below(limit) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}

const word = () =>
  Array.from({ length: 3 + below(7) }, () => String.fromCharCode(97 + below(26))).join('');
const WORDS = Array.from({ length: 800 }, word);
const phrase = (length) => Array.from({ length }, () => WORDS[below(below(800) + 1)]).join(' ');

const record = () => ({
  id: below(1e7),
  name: phrase(2),
  status: ['open', 'paid', 'shipped'][below(3)],
  price: below(1e5) / 100,
  createdAt: new Date(1.7e12 + below(3e7) * 1000).toISOString(),
  note: phrase(8),
});

/** An object whose JSON has `size` bytes. */
export function documentOf(size) {
  const document = { items: [], rest: '' };
  const room = () => size - JSON.stringify(document).length;
  while (room() >= 0) document.items.push(record());
  document.items.pop();
  document.rest = phrase(100).slice(0, room());
  return document;
}

/** Enough of them that none comes back within a 32 KiB window. */
export const messagesOf = (size) =>
  Array.from({ length: Math.ceil(2 ** 18 / size) }, () =>
    Buffer.from(JSON.stringify(documentOf(size))),
  );
