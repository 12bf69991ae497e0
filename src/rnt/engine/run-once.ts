import { NOTES, Notes } from '../../journal/notes';
import { explain } from '../../system/errors';
import { isFile, lstat, readWhole } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { Effects, wantsUsualUmask } from '../expect/effects/watch';
import { expects, isActual, isExpectation } from '../expect/pair';
import { textsAt } from '../lint/findings';
import type { Session } from '../place/host';
import type { Pipe } from '../place/pipe';
import { markAsCase, stoppedCommands } from '../place/sandbox/sandbox';
import { collectCalls, markExpectedMismatches } from './calls';
import { type Checking, checkOutputs, unusableIn } from './checks';
import { Copies } from './copies';
import { withDeadline } from './deadline';
import { rereader } from './filled';
import type { Job, Observer } from './job';
import { Outputs } from './outputs';
import { doubtsAboutPost } from './profile';
import { programOf, remarksOn } from './programs';
import { type Run, emptyRun, statusOf } from './run';
import { runCleanUp } from './scripts';
import { type Site, runSteps } from './steps';

/** What the case's scripts have said on their pipes, up to now. */
interface Heard {
  notes: () => Notes;
  stops: () => Bytes;
}

/** Runs a case once, and tells all that happened. It leaves the `.actual` files, and decides nothing. */
export async function runCase(given: Job, observer?: Observer): Promise<Run> {
  const { settings } = given.case;
  const nothing = { ...emptyRun(), isStrict: settings.strict };
  try {
    const job = { ...given, case: { ...given.case, ...given.form.prepare(given.suite) } };
    const { findings, scripts } = job.case;
    const errors = textsAt([...findings, ...job.suite.findings], 'error', 'refusal');
    if (errors.length > 0) return { ...nothing, errors };
    if (!scripts.cmd) return { ...nothing, lacksCmd: true };

    const hooks = job.suite.scripts;
    const all = [
      hooks['rnt.setup'],
      scripts.cmd,
      scripts.post,
      hooks['rnt.teardown'],
      hooks['rnt.profile'],
      scripts['rnt.profile'],
    ];
    const doubts = scripts.post ? doubtsAboutPost([hooks['rnt.profile'], scripts['rnt.profile']]) : [];
    const read = { warnings: [...textsAt(findings, 'warning'), ...doubts], doubts: textsAt(findings, 'doubt') };
    return { ...nothing, ...remarksOn(all, settings), read, ...(await withSite(job, observer, runIn)) };
  } catch (error) {
    return { ...nothing, errors: [explain(error)] };
  }
}

async function withSite<T>(
  job: Job,
  observer: Observer | undefined,
  use: (job: Job, site: Site, heard: Heard) => Promise<T>,
): Promise<T> {
  const { case: testCase, suite, form, scope, worker } = job;
  const { host, sandbox } = scope.surroundings;
  const { stem } = scope;
  const notes = new Notes();
  let stops = '';
  let unwatch: (() => void) | undefined;
  let [session, outputs, notesPipe, stopsPipe]: [Session?, Outputs?, Pipe?, Pipe?] = [];
  try {
    scope.create();
    notesPipe = await worker.pipes.listen(stem, `bin.${NOTES}`, notes.hear);
    if (sandbox)
      stopsPipe = await worker.pipes.listen(stem, 'path-stopped', (chunk) => (stops += chunk.toString('latin1')));
    const roots = [
      [suite.root, suite.dir],
      [testCase.root, form.dir],
    ].flatMap(([path, dir]) => (path ? { path, dir: `${dir}/rnt.root` } : []));
    const labelOf = (name: Bytes): Bytes => form.side(name).label;
    session = await host.open({
      worker,
      id: scope.id,
      stem,
      dir: form.dir,
      labelOf,
      settings: testCase.settings,
      sandbox,
      roots,
      shared: scope.shared,
      texts: job.texts,
    });
    unwatch = job.watch?.(session.processes.bind(session), [session.dir, scope.scratch]);
    outputs = new Outputs(session.dir, worker.pipes, stem);

    const effects = watchEffects(job, session);
    const listing = `${form.dir}/files.expected`;
    const umask = effects && wantsUsualUmask(isFile(listing) ? readWhole(listing) : '') ? 'umask 022; ' : '';
    const hasHooks = Object.keys(suite.scripts).length > 0 || testCase.scripts['rnt.profile'];
    const ownMark = sandbox && hasHooks ? markAsCase() : undefined;
    const launcher = { runner: session, stem, exports: umask + scope.exports, ownMark, args: job.args };
    const heard = { notes: () => (notesPipe?.drain(), notes), stops: () => (stopsPipe?.drain(), stops) };
    return await use(job, { session, launcher, outputs, effects, observer }, heard);
  } finally {
    unwatch?.();
    try {
      for (const pipe of [notesPipe, stopsPipe]) pipe?.release();
      outputs?.close();
    } finally {
      session?.close();
    }
  }
}

function watchEffects(
  { case: { expectations, settings }, form, scope, originalOf }: Job,
  { areas }: Session,
): Effects | undefined {
  if (!expects(expectations, 'files')) return undefined;
  const { scratch, bindir, paths } = scope;
  return new Effects({ scratch, areas, bindir, dir: form.dir, paths, scrubs: settings.scrubs, originalOf });
}

async function runIn(job: Job, site: Site, heard: Heard): Promise<Partial<Run>> {
  const {
    case: { settings },
    suite,
    form,
    scope,
    interrupt,
  } = job;
  const { session, launcher, outputs } = site;
  const hook = suite.scripts['rnt.teardown'];
  const teardown = hook && programOf(hook, suite.dir, settings);
  const tearDown = async (): Promise<Run['scripts']> =>
    teardown ? { 'rnt.teardown': await runCleanUp(launcher, teardown, settings.timeout, interrupt) } : {};

  const ran = await runUpToTeardown(job, site, heard, teardown !== undefined).catch(async (error: unknown) => {
    await tearDown();
    throw error;
  });
  const { copies, expectations, hasOutputs, listing, ...early } = ran;
  const scripts = { ...early.scripts, ...(await tearDown()) };
  if (interrupt.aborted) return { ...early, scripts };

  const leftovers = teardown ? await endLeftovers(job, session) : early.leftovers;
  const restored = (copies?.restore() ?? []).map(
    (name) => `rnt.teardown changed ${name}, which was compared as it was before; only post may edit it`,
  );
  const effects = await writeEffects(site, expectations);
  const { sandbox } = scope.surroundings;
  const stopped = sandbox ? stoppedCommands(sandbox, scope, heard.stops()) : [];
  const stranded = session.bringBack();
  // With no outputs, every pair would differ and hide the cause.
  const checked = hasOutputs
    ? await checkOutputs(form, {
        known: [...expectations, ...outputs.names, ...(job.expectedTexts?.keys() ?? [])],
        reread: rereader(job),
        restore: job.restore,
        copies,
        impliedFiles: effects.implied,
        alsoShown: outputs.alsoShown,
        listing,
        showsPlaceholders: settings.entry === 'rnt',
        paths: scope.paths,
        scrubs: settings.scrubs,
        isCutShort: early.skipReason !== undefined || scripts.cmd?.ending.kind === 'stalled',
      })
    : { checks: [], errors: [], warnings: [] };
  return {
    ...early,
    scripts,
    leftovers,
    stopped,
    checks: checked.checks,
    calls: markExpectedMismatches(early.calls, checked.checks),
    errors: [...early.errors, ...stranded, ...checked.errors],
    warnings: [...early.warnings, ...effects.warnings, ...checked.warnings, ...restored],
  };
}

interface BeforeTeardown extends Pick<
  Run,
  'scripts' | 'errors' | 'warnings' | 'wasSwept' | 'skipReason' | 'leftovers' | 'calls'
> {
  expectations: Bytes[];
  hasOutputs: boolean;
  listing?: Checking['listing'];
  copies?: Copies;
}

async function runUpToTeardown(job: Job, site: Site, heard: Heard, hasTeardown: boolean): Promise<BeforeTeardown> {
  const { form, scope, interrupt } = job;
  const { session, outputs } = site;
  const steps = await withDeadline(job.case.settings.timeout, interrupt, (deadline) => runSteps(job, site, deadline));
  const skipReason = scope.skipReason();
  // A job that ends during this wait is no leftover, so its calls and its output must count.
  const leftovers = hasTeardown ? [] : await endLeftovers(job, session);
  outputs.endCapture();
  const { calls, warnings, listing } = collectCalls(job, heard.notes(), session.dir, statusOf(steps) !== undefined);
  const hasOutputs = steps.scripts.cmd !== undefined && steps.scripts.cmd.ending.kind !== 'unreached';
  const needsCopies = hasTeardown && hasOutputs;
  const isCompared = (name: Bytes): boolean => skipReason === undefined && (isActual(name) || isExpectation(name));
  return {
    ...steps,
    skipReason,
    leftovers,
    calls,
    hasOutputs,
    listing,
    errors: [...steps.errors, ...(needsCopies ? unusableIn(session.dir, form, isCompared) : [])],
    warnings: [...steps.warnings, ...warnings],
    copies: needsCopies ? new Copies(session.dir, `${scope.stem}.copies`) : undefined,
  };
}

/** After the case's last script. */
async function endLeftovers({ case: { settings }, interrupt }: Job, session: Session): Promise<Bytes[]> {
  if (interrupt.aborted) return [];
  const leftovers = settings.strict ? await session.endLeftovers() : [];
  session.settle();
  return leftovers;
}

/** Unless the case has written its own. For a search, gives what the listing only implies. */
async function writeEffects(
  { session, outputs, effects }: Site,
  expectations: Bytes[],
): Promise<{ implied?: Bytes; warnings: Bytes[] }> {
  const listing = effects && !lstat(`${session.dir}/files.actual`) ? await effects.describe() : undefined;
  if (!effects || listing === undefined) return { warnings: [] };
  outputs.create('files.actual', listing);
  const hasLacks = expectations.includes('files.lacks');
  if (!hasLacks && !expectations.includes('files.contains')) return { warnings: [] };
  const { text, unknown } = await effects.describeRest();
  return {
    implied: text,
    warnings: hasLacks ? unknown.map((cause) => `${cause}, so files.lacks has not looked into it`) : [],
  };
}
