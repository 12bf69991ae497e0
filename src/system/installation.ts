import fs from 'node:fs';
import { dirname } from 'node:path';
import { type Bytes, encode, native } from '../text/bytes';
import { makeDirectory, read } from './files';

/** The package's directory. This file, and each bundle that holds it, lies two levels below. */
export const packageRoot: Bytes = encode(dirname(dirname(__dirname)));

export const nodePath: Bytes = encode(process.execPath);

export const version = (): string =>
  (JSON.parse(read(`${packageRoot}/package.json`) ?? '') as { version: string }).version;

/**
 * Gives a new directory for PATH that offers `fake` and nothing else. The links copy npm's layout,
 * which the launcher recognises without running readlink.
 */
export function offerFake(parent: Bytes): Bytes {
  makeDirectory(`${parent}/tools`);
  fs.symlinkSync(native(packageRoot), native(`${parent}/fake-rnt`));
  fs.symlinkSync('../fake-rnt/bin/fake', native(`${parent}/tools/fake`));
  return `${parent}/tools`;
}
