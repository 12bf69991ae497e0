import { tolerate } from '../system/errors';
import { isFile, readStart } from '../system/files';
import { type Bytes, decode, encode } from '../text/bytes';

// bats exports only the name of a test's function. There a space is `_`, and other punctuation is `-` and its code in hexadecimal.

/** A test, as bats knows it. */
export interface BatsTest {
  /** Absolute. */
  file: Bytes;
  /** The name of its function. */
  id: Bytes;
}

const MAX_FILE_BYTES = 1024 * 1024;
const MAX_REMEMBERED = 1000;

const remembered = new Map<Bytes, Bytes>();

/** The text between the quotes of its `@test`. */
export function writtenName({ file, id }: BatsTest): Bytes {
  const key = `${id}/${file}`;
  const known = remembered.get(key);
  if (known !== undefined) return known;
  const coded = id.replace(/^test_/, '');
  const plain = coded.replace(/_|-([0-9a-f]{2})/g, (_, code?: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : ' ',
  );
  // A code has no fixed length, so -2192 is an arrow, or "!92". Only the file can tell.
  const isSure = !/-[0-9a-f]{3}|-[89a-f]/.test(coded);
  // bats 1.8 codes the name of a test that is written as a function twice.
  const ofFunction = /^[A-Za-z\d]*(?:-5f[A-Za-z\d]*)+$/.test(plain) ? plain.replaceAll('-5f', '_') : undefined;
  const name = ofFunction ?? (isSure ? plain : (namesIn(file).find((each) => isCodedAs(each, coded)) ?? plain));
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  remembered.set(key, name);
  return name;
}

/** As bats prints it, but that variables are not expanded. */
export const nameOf = (test: BatsTest): Bytes => writtenName(test).replace(/\\(["$`\\])/g, '$1');

function namesIn(file: Bytes): Bytes[] {
  const text = tolerate(['EACCES', 'ELOOP', 'ENAMETOOLONG'], () => isFile(file) && readStart(file, MAX_FILE_BYTES));
  return [...(text || '').matchAll(/^[ \t]*@test[ \t]+(.*[^ \t])[ \t]+\{/gm)].map(([, name = '']) =>
    name.replace(/^['"]|['"]$/g, ''),
  );
}

/** Under any locale, which decides what a character is, and which ones are letters. */
function isCodedAs(name: Bytes, coded: Bytes): boolean {
  let rest = coded;
  for (const character of decode(name)) {
    const bytes = encode(character);
    const asBytes = [...bytes].map((byte) => `-${byte.charCodeAt(0).toString(16).padStart(2, '0')}`).join('');
    const forms = [character === ' ' ? '_' : asBytes, `-${character.codePointAt(0)?.toString(16)}`, bytes];
    const form = forms.find((each) => rest.startsWith(each));
    if (!form) return false;
    rest = rest.slice(form.length);
  }
  return rest === '';
}
