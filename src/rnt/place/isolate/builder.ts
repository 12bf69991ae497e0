import { setImmediate } from 'node:timers/promises';
import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Area } from '../../expect/effects/baseline';
import type { Identity } from '../../suite/settings';
import { type CaseNamespaces, NamespacePool } from './case-namespaces';
import type { Devices } from './devices';
import type { Layout } from './layout';
import type { RunNamespaces } from './run-namespaces';
import { type Parts, findUnmounted, prepareTable } from './table';

export interface Specification extends Pick<Parts, 'layout' | 'layers' | 'shared'> {
  identity: Identity;
}

/** Namespaces with their mounts, and a shell inside. */
export interface Built {
  namespaces: CaseNamespaces;
  areas: Area[];
}

const keyOf = ({ identity, layers, shared }: Specification): Bytes =>
  [identity, ...layers.map(({ name }) => name), ...shared.flat()].join('\0');

const idsOf = (identity: Identity): [uid: number, gid: number] =>
  identity === 'root' ? [0, 0] : [process.getuid?.() ?? 0, process.getgid?.() ?? 0];

/** Builds systems. That takes longer than most cases do, so it builds the next while one is in use. */
export class SystemBuilder {
  readonly pool: NamespacePool;
  #prepared?: { key: Bytes; built: Promise<Built | undefined> };

  constructor(
    private readonly parent: RunNamespaces,
    private readonly devices: Devices,
  ) {
    this.pool = new NamespacePool(parent);
  }

  async take(wanted: Specification): Promise<Built> {
    const prepared = this.#prepared?.key === keyOf(wanted) ? this.#prepared : undefined;
    if (prepared) this.#prepared = undefined;
    return (await prepared?.built) ?? this.#build(wanted);
  }

  /** Starts once `current` is there and its case is under way. What goes wrong now is met again by `take`. */
  prepare(wanted: Specification, current: Promise<unknown>): void {
    void this.dropPrepared();
    const built = current.then(() => setImmediate()).then(() => this.#build(wanted));
    this.#prepared = { key: keyOf(wanted), built: built.catch(() => undefined) };
  }

  async dropPrepared(): Promise<void> {
    const building = this.#prepared?.built;
    this.#prepared = undefined;
    const built = await building;
    if (built) this.pool.giveBack(built.namespaces, true);
  }

  /** Builds a system for no case. What turns out to take no overlay is read-only from then on. */
  async tryOut(identity: Identity, layout: Layout): Promise<void> {
    const namespaces = await this.pool.take();
    const { unmounted } = await this.#mount(namespaces, { identity, layout, layers: [], shared: [] });
    const isMendable = unmounted.every((path) => layout.overlaid.includes(path));
    if (unmounted.length === 0) await namespaces.enter(...idsOf(identity));
    this.pool.giveBack(namespaces, isMendable);
    if (!isMendable) await namespaces.helper.ended;
    if (!isMendable) throw new Refusal(namespaces.helper.takeComplaint().replace(`${this.parent.dir}/root`, ''));
    if (unmounted.length === 0) return;

    layout.overlaid = layout.overlaid.filter((path) => !unmounted.includes(path));
    layout.readOnly.push(...unmounted);
    await this.tryOut(identity, layout);
  }

  async #build(wanted: Specification): Promise<Built> {
    const namespaces = await this.pool.take();
    try {
      const { areas, unmounted } = await this.#mount(namespaces, wanted);
      if (unmounted.length > 0) throw new Refusal(`cannot mount ${visible(unmounted[0] || '/')} for the case`);
      await namespaces.enter(...idsOf(wanted.identity));
      return { namespaces, areas };
    } catch (error) {
      this.pool.giveBack(namespaces, false);
      throw error;
    }
  }

  async #mount(namespaces: CaseNamespaces, wanted: Specification): Promise<{ areas: Area[]; unmounted: Bytes[] }> {
    const parts = { ...wanted, dir: this.parent.dir, devices: this.devices };
    const { lines, areas } = prepareTable(namespaces, parts);
    await namespaces.mount(lines);
    return {
      areas,
      unmounted: findUnmounted(namespaces, parts, lines).filter((path) => !wanted.layout.forgetIfGone(path)),
    };
  }
}
