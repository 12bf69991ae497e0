import { type Bytes, encode } from '../../../text/bytes';

const NAMES = /TOKEN|SECRET|PASSW|PASS$|PASSPHRASE|CREDENTIAL|(?:^|_)(?:API)?KEY(?:$|_)|(?:^|_)AUTH$/i;

export const looksSecret = (name: string): boolean => NAMES.test(name);

/** What a text holds that should perhaps not be committed, by name only. */
export const secretsIn = (text: Bytes): Bytes[] => [
  ...Object.entries(process.env).flatMap(([name, value = '']) =>
    looksSecret(name) && value.length > 5 && text.includes(encode(value)) ? `the value of your ${encode(name)}` : [],
  ),
  ...(text.includes('PRIVATE KEY-----') ? ['a private key'] : []),
  ...(/\w:\/\/[^\s/:@]+:(?!redacted-|\$)[^\s/@]+@/.test(text) ? ['a URL with a password'] : []),
];
