import { isFile, makeDirectory, readWhole, write } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import type { Side } from '../expect/pair';
import { fillIn, withBothReadings } from '../expect/values';
import type { Job } from './job';

/** Gives for an expected file the one that this run is compared with: it has the row's values, or a text that is being tried. */
export const rereader =
  ({ case: { variant }, scope, expectedTexts }: Job) =>
  (name: Bytes, side: Side): Side => {
    const own = variant?.row && side.file && isFile(side.file) ? readWhole(side.file) : '';
    const text = expectedTexts?.get(name) ?? (own.includes('${') && !own.includes('\0') ? own : undefined);
    if (text === undefined) return side;
    const file = `${scope.stem}.filled/${name}`;
    makeDirectory(`${scope.stem}.filled`);
    const whole = variant && name === 'calls.lacks' ? withBothReadings(text, variant.values) : text;
    write(file, variant ? fillIn(whole, variant.values, name.startsWith('calls.')) : text);
    return { ...side, file };
  };
