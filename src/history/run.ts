import { Refusal } from '../system/errors';
import { encode } from '../text/bytes';
import type { RunEvent } from './events';
import type { History } from './history';
import type { Section } from './section';

/** More than rnt's `-j` allows. */
const MAX_RUNNING = 10_000;

/** One run of rnt, as its events come. */
export class Run {
  readonly #running = new Map<number, Section>();
  #pid = 0;

  constructor(private readonly history: History) {}

  take(event: RunEvent): void {
    if (event.event === 'run') {
      this.#pid = event.pid;
    } else if (event.event === 'start') {
      const { id, name, path, dir, bindir } = event;
      if (this.#running.has(id) || this.#running.size >= MAX_RUNNING) throw new Refusal(`case ${id} cannot start now`);
      this.#running.set(
        id,
        this.history.startCase({ name, path, dir, outcome: 'running', pid: this.#pid }, encode(bindir)),
      );
    } else {
      const section = this.#running.get(event.id);
      if (!section) throw new Refusal(`case ${event.id} is not running`);
      if (event.event === 'calls') return this.history.settleCalls(section, event.calls, event.omitted ?? 0);
      this.history.endCase(section, event.outcome);
      this.#running.delete(event.id);
    }
  }

  close(): void {
    for (const section of this.#running.values()) this.history.endCase(section, 'interrupted');
  }
}
