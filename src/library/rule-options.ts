import { encode } from '../text/bytes';
import { checkWords, refuseUnknown } from './checks';

/** Each is the `fake` option named beside it. With none, the fake prints nothing and exits 0. */
export interface RuleOptions {
  /** `-o`: exactly these bytes, with no newline added. */
  stdout?: string | Uint8Array;
  /** `-e`: likewise. */
  stderr?: string | Uint8Array;
  /** `-b` */
  body?: string | Uint8Array;
  /** `-x` */
  exit?: number;
  /** `-p` */
  passThrough?: boolean;
  /** `-t` */
  throughFakes?: boolean;
  /** `-v` */
  verbose?: boolean;
  /** `--delay`, in seconds. */
  delay?: number;
  /** `--signal` */
  signal?: string;
  /** `--then`. An object with a `then` would be taken for a promise. */
  next?: boolean;
  /** `-c` */
  prefix?: boolean;
  /** `--glob` */
  glob?: boolean;
  /** `--regex` */
  regex?: boolean;
  /** `--contains` */
  contains?: boolean;
  /** `--times` */
  times?: number | `${number}..${number | ''}`;
  /** `--stdin` */
  stdin?: boolean;
  /** `--env` */
  env?: readonly string[];
  /** `--record` */
  record?: boolean;
  /** `--redact` */
  redact?: readonly string[];
}

const FLAGS: Record<keyof RuleOptions, string> = {
  stdout: '--out-file=/dev/fd/3',
  stderr: '--err-file=/dev/fd/4',
  body: '-b',
  exit: '-x',
  passThrough: '-p',
  throughFakes: '-t',
  verbose: '-v',
  delay: '--delay',
  signal: '--signal',
  next: '--then',
  prefix: '-c',
  glob: '--glob',
  regex: '--regex',
  contains: '--contains',
  times: '--times',
  stdin: '--stdin',
  env: '--env',
  record: '--record',
  redact: '--redact',
};

const DESCRIPTORS: Partial<Record<string, number>> = { body: 0, stdout: 3, stderr: 4 };

/** The command line for a rule, and its inputs by descriptor. The one parser then checks them. */
export function definitionArguments(argv: readonly string[], options: RuleOptions): [args: string[], inputs: string[]] {
  checkWords('argv', argv);
  refuseUnknown(options, Object.keys(FLAGS));
  const args: string[] = [];
  const inputs: string[] = [];
  for (const [name, value] of Object.entries(options) as [keyof RuleOptions, RuleOptions[keyof RuleOptions]][]) {
    if (value === undefined || value === false) continue;
    const fd = DESCRIPTORS[name];
    if (fd !== undefined)
      inputs[fd] = typeof value === 'string' ? encode(value) : Buffer.from(value as Uint8Array).toString('latin1');
    if (fd !== undefined || value === true) args.push(FLAGS[name]);
    else args.push(...[value].flat().flatMap((item) => [FLAGS[name], String(item)]));
  }
  return [[...args, '--', ...argv], inputs];
}
