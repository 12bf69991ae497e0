import { gunzipSync } from 'node:zlib';
import { hideSecrets } from '../../../inspect/details';
import { textsOfEffects } from '../../../inspect/replay-files';
import type { Secrets } from '../../../inspect/secrets';
import { type Bytes, toBuffer } from '../../../text/bytes';
import type { Recording } from './recording';

/** A shorter form would be found in text that has nothing to do with it. */
const SHORTEST_FORM = 6;

/** What is left of a text with any escapes, as of JSON, a URL or a shell. */
const bare = (text: Bytes): Bytes => text.replace(/%[\dA-F]{2}|\\u[\da-f]{4}|&#?\w+;|[^A-Za-z0-9]/gi, '');

/** In base64 a text has three forms, by where it starts. Their ends depend on what is around it. */
function formsOf(secret: Bytes): Bytes[] {
  const shifted = [0, 1, 2].map((shift) => {
    const whole = toBuffer(' '.repeat(shift) + secret).toString('base64');
    return whole.slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + secret.length) * 4) / 3));
  });
  const hex = toBuffer(secret).toString('hex');
  return [secret, ...shifted, hex, hex.toUpperCase()].map(bare).filter(({ length }) => length >= SHORTEST_FORM);
}

/** The names of the secrets that a recorded call holds escaped, in base64, in hex or gzipped. Its fake would repeat that. */
export function findEncoded({ realCalls }: Recording, secrets: Secrets): string[] {
  const texts =
    secrets.size > 0
      ? realCalls.flatMap(({ argv, out, err, effects }) => [...argv, out, err, ...textsOfEffects(effects)])
      : [];
  const all = texts.map((text) => bare(hideSecrets(text, secrets) + unpacked(text))).join('\n');
  return [...secrets].flatMap(([secret, name]) => (formsOf(secret).some((form) => all.includes(form)) ? name : []));
}

function unpacked(text: Bytes): Bytes {
  try {
    return text.startsWith('\x1f\x8b')
      ? gunzipSync(toBuffer(text), { maxOutputLength: 64 * 1024 * 1024 }).toString('latin1')
      : '';
  } catch {
    return ''; // It only looked so, or is too large to search.
  }
}
