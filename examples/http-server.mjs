// Echoes a request's body, which may be compressed, in the encoding that the client likes best.
//   node examples/http-server.mjs 8080
//   gzip < package.json | curl --compressed -H 'Content-Encoding: gzip' --data-binary @- localhost:8080
import { createServer } from 'node:http';
import { decompress, deflate, gunzip, gzip } from 'quickflate/promises';

const MAX_BODY = 1024 * 1024;
const identity = async (data) => data;
const ENCODERS = new Map(Object.entries({ gzip, deflate, identity }));
// Clients disagree on whether "deflate" is zlib or raw data, and `decompress` takes both.
const DECODERS = new Map(Object.entries({ gzip: gunzip, deflate: decompress, identity }));

const refusal = (status, message) => Object.assign(new Error(message), { status });

/** RFC 9110, section 12.5.3. */
function negotiate(acceptEncoding = '') {
  const weights = new Map();
  for (const entry of acceptEncoding.toLowerCase().split(',')) {
    const [name, weight = 'q=1'] = entry.split(';').map((part) => part.trim());
    weights.set(name, Number(weight.slice(2)));
  }
  const weightOf = (name) =>
    weights.get(name) ?? weights.get('*') ?? (name === 'identity' ? 1e-4 : 0);
  const accepted = [...ENCODERS.keys()].filter((name) => weightOf(name) > 0);
  if (accepted.length === 0) throw refusal(406, 'no acceptable encoding');
  return accepted.sort((a, b) => weightOf(b) - weightOf(a))[0];
}

async function readBody(request) {
  const decode = DECODERS.get(request.headers['content-encoding']?.toLowerCase() ?? 'identity');
  if (!decode) throw refusal(415, 'unsupported Content-Encoding');
  const chunks = [];
  let size = 0;
  // The excess is read and dropped, so that the client gets to see the answer.
  for await (const chunk of request) if ((size += chunk.length) <= MAX_BODY) chunks.push(chunk);
  if (size > MAX_BODY) throw refusal(413, 'the body is too large');
  return decode(Buffer.concat(chunks), { maxOutputLength: MAX_BODY }).catch((error) => {
    const isBomb = error.code === 'ERR_BUFFER_TOO_LARGE';
    throw isBomb ? refusal(413, 'the body is too large') : refusal(400, error.message);
  });
}

const server = createServer(async (request, response) => {
  response.setHeader('Vary', 'Accept-Encoding');
  response.setHeader('Content-Type', 'text/plain; charset=utf-8');
  try {
    const encoding = negotiate(request.headers['accept-encoding']);
    const body = await ENCODERS.get(encoding)(await readBody(request));
    if (encoding !== 'identity') response.setHeader('Content-Encoding', encoding);
    response.end(body);
  } catch (error) {
    response.writeHead(error.status ?? 500).end(`${error.message}\n`);
  }
});

server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}`);
});
