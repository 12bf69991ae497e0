import { type Bytes, encode } from '../text/bytes';

/** Bad input or a state that the user can mend. Its message is bytes, and is shown without a stack. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    message: Bytes,
    readonly status?: number,
  ) {
    super(message);
  }
}

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** The cause in plain words: "no space left on device: /the/path". */
export function explain(error: unknown): Bytes {
  // By name too: code outside a bundle has a class of its own.
  if (error instanceof Refusal || (error as Error).name === 'Refusal') return (error as Error).message;
  const { message, path, syscall } = error as NodeJS.ErrnoException;
  const cause = syscall ? /E[A-Z]+: ([^,]+)/.exec(message)?.[1] : undefined;
  if (!cause) return encode(message);
  return encode(path ? `${cause}: ${path}` : cause);
}

/** Gives undefined where `action` fails with one of the system error `codes`. */
export function tolerate<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (codes.includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

/** Whether `action` ran, and did not fail with one of `codes`. */
export const succeeds = (codes: readonly string[], action: () => unknown): boolean =>
  tolerate(codes, () => {
    action();
    return true;
  }) ?? false;

export const ifPresent = <T>(action: () => T): T | undefined => tolerate(['ENOENT', 'ENOTDIR'], action);
