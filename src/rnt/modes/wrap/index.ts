import { toJsonLine } from '../../../inspect/calls';
import { IS_LINUX } from '../../../platform/system';
import { shellArguments, waitFor } from '../../../system/child';
import { pause } from '../../../system/clock';
import { Refusal } from '../../../system/errors';
import { realPath } from '../../../system/files';
import { ENDING_SIGNALS, dieBy } from '../../../system/signals';
import { print } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { StandIns } from '../../place/stand-ins/stand-ins';
import { printWarning } from '../../report/warnings';
import { refuseMissingCommand } from '../../suite/commands';
import { type Settings, readSettings } from '../../suite/settings';
import { startCoverage, tellCoverage } from '../coverage/measurement';
import type { Mode } from '../mode';
import { BatsCommand } from './bats';

const [REST_MS, LOOK_MS] = [2000, 20];

/** `--coverage PATH --wrap COMMAND...` measures another runner, and ends as it did. */
export const mode: Mode = {
  level: 70,
  async command(request) {
    const settings = readSettings(request, request.given);
    if (!request.given.has('--coverage'))
      throw new Refusal('--wrap goes with --coverage or --mutate, which must stand before the command');
    if (request.given.has('--reporter') && settings.reporter !== 'json')
      throw new Refusal('with --coverage and --wrap, --reporter can only be json');
    refuseMissingCommand(settings);
    // The command decides what a signal means.
    for (const signal of ENDING_SIGNALS) process.removeAllListeners(signal);
    const { status, signal } = await measureCommand(settings, [settings.target, ...settings.args]);
    return signal ? dieBy(signal) : status;
  },
};

async function measureCommand(settings: Settings, command: Bytes[]): ReturnType<typeof waitFor> {
  const standIns = new StandIns(true);
  // The scripts of a process that the command has left would fail at their next probe.
  let isStillUsed = false;
  try {
    const bats = BatsCommand.open(command, settings.cwd);
    const coverage = startCoverage(settings, '--coverage', standIns, [], command, bats);
    standIns.start([realPath(settings.cwd) ?? settings.cwd], settings.cwd, []);
    const { substitution } = standIns;
    const isJson = settings.reporter === 'json';
    const words = [
      ...standIns.newView().entrance,
      // The document has stdout to itself.
      ...(isJson ? ['/bin/sh', '-c', 'exec "$@" >&2', 'rnt'] : []),
      '/bin/sh',
      ...shellArguments('rnt', {}, (bats?.words ?? command).map(substitution.inside)),
    ];
    const ending = await waitFor(words, settings.vars).finally(async () => {
      // One of them may be writing its report. Off Linux there is no telling.
      if (!IS_LINUX) await pause(REST_MS / 4);
      for (let waited = 0; waited < REST_MS && substitution.isInUse(); waited += LOOK_MS) await pause(LOOK_MS);
      standIns.bringBack(false).forEach(printWarning);
    });
    if (ending.signal) return ending;
    const measurement = await coverage.finish();
    if ((isStillUsed = substitution.isInUse()))
      measurement.warnings.push(
        `the command left a process running, which is not measured, and whose files may not reach the project; when it has ended, remove ${standIns.directories.join(' ')}`,
      );
    if (isJson) print(toJsonLine({ coverage: measurement.summary }));
    const short = tellCoverage(measurement, settings);
    return { ...ending, status: ending.status || short };
  } finally {
    if (!isStillUsed) standIns.close();
  }
}
