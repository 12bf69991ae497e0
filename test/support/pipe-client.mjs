import fs from 'node:fs';

export const request = (...fields) => `${['fake-rnt/1', process.pid, fields.length, ...fields].join('\0')}\0`;

/** Speaks to a broker's pipes as a shim does. */
export class PipeClient {
  #slot = 0;
  #buffer = Buffer.alloc(8192);

  constructor(directory) {
    this.pipes = `${directory}/pipes-1`;
  }

  /** Gives the reply less its tag, or "" if the broker hung up. */
  ask(...fields) {
    return this.send(request(...fields));
  }

  send(bytes) {
    for (;;) {
      const stem = `${this.pipes}/${this.#slot++ % 64}`;
      const fds = [];
      try {
        fs.writeFileSync(`${stem}.lock`, '', { flag: 'wx' });
        // The non-blocking open fails, where a blocking one would hang, if the broker has closed the slot.
        fds.push(fs.openSync(`${stem}.req`, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK));
        fds.push(fs.openSync(`${stem}.req`, 'w'), fs.openSync(`${stem}.rep`, 'r'));
        fs.writeFileSync(fds[1], bytes, 'latin1');
        const reply = this.#buffer.toString('latin1', 0, fs.readSync(fds[2], this.#buffer));
        if (reply) fs.writeSync(fds[1], 'done\0');
        return reply.replace(/^\d+ |\n$/g, '');
      } catch (error) {
        if (error.code === 'EPIPE') return '';
        if (error.code !== 'EEXIST' && error.code !== 'ENXIO') throw error;
      } finally {
        fds.forEach((fd) => fs.closeSync(fd));
      }
    }
  }
}
