// This imports nothing, so the library's types do not need Node's.

/** Each is the `fake` option named beside it. With none, the fake prints nothing and exits 0. */
export interface RuleOptions {
  /** `-o`: exactly these bytes, with no newline added. */
  stdout?: string | Uint8Array;
  /** `-e`: likewise. */
  stderr?: string | Uint8Array;
  /** `-b` */
  body?: string | Uint8Array;
  /** `--write-text`: by place, the text that is written there with a newline. */
  writeText?: Readonly<Record<string, string>>;
  /** `--write`: by place, the path of a file or directory to copy there. */
  write?: Readonly<Record<string, string>>;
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
  /** `--ordered` */
  ordered?: boolean;
  /** `--stdin` */
  stdin?: boolean;
  /** `--file` */
  file?: readonly string[];
  /** `--env` */
  env?: readonly string[];
  /** `--cwd` */
  cwd?: boolean;
  /** `--record` */
  record?: boolean;
  /** `--redact` */
  redact?: readonly string[];
}
