import fc from 'fast-check';

/** `runs` is for a TEST_EFFORT of 1, which `.ci/run` sets. More, or another TEST_SEED, explores further. */
export const seeded = (runs) => ({
  seed: Number(process.env.TEST_SEED ?? 20240229),
  numRuns: Math.ceil(runs * Number(process.env.TEST_EFFORT ?? 0.2)),
});

/** Any bytes but NUL, as latin1, rich in those that shells and our formats treat specially. */
export const bytes = (maxLength = 8) =>
  fc.string({
    maxLength,
    unit: fc.oneof(
      fc.constantFrom(...' \n\t\'"\\$*?[]/%:-=.\x01\x1e\x1f\x7f\x81\xff', '\xc3\xa9'),
      fc.integer({ min: 1, max: 255 }).map((code) => String.fromCharCode(code)),
    ),
  });
