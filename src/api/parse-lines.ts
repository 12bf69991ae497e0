import { Refusal } from '../system/errors';

/** Reads a body of one JSON object a line, as many at a time as have come. */
export async function* parseLines(chunks: AsyncIterable<Buffer>, maxBytes = Infinity): AsyncGenerator<unknown[]> {
  let held: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf('\n') + 1;
    if ((size += chunk.length) > maxBytes) throw new Refusal(`a line is over ${maxBytes} bytes`);
    if (end > 0) {
      yield parseAll(Buffer.concat([...held, chunk.subarray(0, end)]));
      [held, size] = [[], chunk.length - end];
    }
    held.push(chunk.subarray(end));
  }
  if (size > 0) yield parseAll(Buffer.concat(held));
}

function parseAll(text: Buffer): unknown[] {
  try {
    return text
      .toString()
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line) as unknown);
  } catch {
    throw new Refusal('a line is not JSON');
  }
}
