import { connect } from 'node:net';
import { text } from 'node:stream/consumers';

/** Sends a request line exactly as it is written. A header whose value is a list is repeated. */
export async function rawRequest(url, line, headers = {}, body = '') {
  const lines = Object.entries({
    host: 'localhost',
    connection: 'close',
    'content-length': body.length,
    ...headers,
  }).flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}\r\n`));
  const socket = connect(new URL(url).port, '127.0.0.1');
  socket.write(`${line} HTTP/1.1\r\n${lines.join('')}\r\n${body}`, 'latin1');
  const [head, rest] = (await text(socket).catch(() => '')).split(/\r\n\r\n(.*)/s);
  const [first, ...fields] = head.split('\r\n');
  const answered = fields.map((field) => field.split(/: (.*)/)).map(([name, value]) => [name.toLowerCase(), value]);
  return { status: Number(first.split(' ')[1]), headers: Object.fromEntries(answered), body: rest };
}
