import { setImmediate } from 'node:timers/promises';
import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Area } from '../effects/baseline';
import type { Identity } from '../settings/read';
import { type Berth, Berths } from './berth';
import type { Devices } from './devices';
import type { Keeper } from './keeper';
import type { Survey } from './survey';
import { type Parts, findUnmounted, prepareTable } from './table';

export interface Order extends Pick<Parts, 'survey' | 'layers' | 'shared'> {
  identity: Identity;
}

/** Namespaces with their mounts, and a shell inside. */
export interface Built {
  berth: Berth;
  areas: Area[];
}

const keyOf = ({ identity, layers, shared }: Order): Bytes =>
  [identity, ...layers.map(({ name }) => name), ...shared.flat()].join('\0');

const idsOf = (identity: Identity): [uid: number, gid: number] =>
  identity === 'root' ? [0, 0] : [process.getuid?.() ?? 0, process.getgid?.() ?? 0];

/** Builds systems. That takes longer than most cases do, so it builds the next while one is in use. */
export class Yard {
  readonly berths: Berths;
  #prepared?: { key: Bytes; built: Promise<Built | undefined> };

  constructor(
    private readonly keeper: Keeper,
    private readonly devices: Devices,
  ) {
    this.berths = new Berths(keeper);
  }

  async take(order: Order): Promise<Built> {
    const prepared = this.#prepared?.key === keyOf(order) ? this.#prepared : undefined;
    if (prepared) this.#prepared = undefined;
    return (await prepared?.built) ?? this.#build(order);
  }

  /** Starts once `current` is there and its case is under way. What goes wrong now is met again by `take`. */
  prepare(order: Order, current: Promise<unknown>): void {
    void this.dropPrepared();
    const built = current.then(() => setImmediate()).then(() => this.#build(order));
    this.#prepared = { key: keyOf(order), built: built.catch(() => undefined) };
  }

  async dropPrepared(): Promise<void> {
    const building = this.#prepared?.built;
    this.#prepared = undefined;
    const built = await building;
    if (built) this.berths.giveBack(built.berth, true);
  }

  /** Builds a system for no case. What turns out to take no overlay is read-only from then on. */
  async rehearse(identity: Identity, survey: Survey): Promise<void> {
    const berth = await this.berths.take();
    const { unmounted } = await this.#mount(berth, { identity, survey, layers: [], shared: [] });
    const isMendable = unmounted.every((path) => survey.overlaid.includes(path));
    if (unmounted.length === 0) await berth.enter(...idsOf(identity));
    this.berths.giveBack(berth, isMendable);
    if (!isMendable) await berth.dialogue.ended;
    if (!isMendable) throw new Refusal(berth.dialogue.takeComplaint().replace(`${this.keeper.dir}/root`, ''));
    if (unmounted.length === 0) return;

    survey.overlaid = survey.overlaid.filter((path) => !unmounted.includes(path));
    survey.readOnly.push(...unmounted);
    await this.rehearse(identity, survey);
  }

  async #build(order: Order): Promise<Built> {
    const berth = await this.berths.take();
    try {
      const { areas, unmounted } = await this.#mount(berth, order);
      if (unmounted.length > 0) throw new Refusal(`cannot mount ${visible(unmounted[0] || '/')} for the case`);
      await berth.enter(...idsOf(order.identity));
      return { berth, areas };
    } catch (error) {
      this.berths.giveBack(berth, false);
      throw error;
    }
  }

  async #mount(berth: Berth, order: Order): Promise<{ areas: Area[]; unmounted: Bytes[] }> {
    const parts = { ...order, dir: this.keeper.dir, devices: this.devices };
    const { lines, areas } = prepareTable(berth, parts);
    await berth.mount(lines);
    return { areas, unmounted: findUnmounted(berth, parts, lines).filter((path) => !order.survey.forgetIfGone(path)) };
  }
}
