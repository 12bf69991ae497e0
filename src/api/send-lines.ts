import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';
import { toJsonLine } from '../inspect/calls';
import { type Bytes, toBuffer } from '../text/bytes';

// Replies of one JSON object a line.

const CHUNK_BYTES = 32768;
const STEPS_AT_ONCE = 500;

/** Turns steps into chunks, and pauses often so that callers of fakes do not wait. An undefined step is only work. */
export async function* chunksOf(steps: Iterable<object | undefined>): AsyncGenerator<Buffer> {
  let [pending, count]: [Bytes, number] = ['', 0];
  for (const step of steps) {
    if (step) pending += toJsonLine(step);
    if (++count % STEPS_AT_ONCE === 0) await setImmediate();
    if (pending.length < CHUNK_BYTES) continue;
    yield toBuffer(pending);
    pending = '';
  }
  if (pending) yield toBuffer(pending);
}

/** The client sets the pace, and may take as long as it likes. */
export function sendLines(reply: FastifyReply, chunks: AsyncIterable<Buffer> | Readable): FastifyReply {
  reply.request.raw.socket.setTimeout(0);
  return reply
    .type('application/x-ndjson')
    .send(chunks instanceof Readable ? chunks : Readable.from(chunks, { objectMode: false }));
}
