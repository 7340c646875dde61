// A place on the page for one job at a time, with its progress bar and its Cancel button.

import * as api from "./api.js";
import { $, on } from "./dom.js";

const UNDER_WAY = ["queued", "running"];
// That of the report and of the manual.
const SEED = 1;

export class JobSlot {
  #current = null;
  #last = Promise.resolve();

  constructor(name, startButton) {
    this.bar = $(`${name}-progress`);
    this.button = $(`cancel-${name}`);
    this.startButton = $(startButton);
    on(this.button.id, "click", () => this.stop());
  }

  // Resolves to the job's result, or to null if it was stopped.
  run(kind, request) {
    this.stop();
    const mine = (this.#current = {});
    this.#show(0);
    // The same request is the same job, so the last one must be cancelled before this one starts.
    const follow = () => (this.#current === mine ? this.#follow(kind, { seed: SEED, ...request }, mine) : null);
    return (this.#last = this.#last.then(follow, follow));
  }

  async #follow(kind, request, mine) {
    let job;
    try {
      job = await api.postJson(`v1/jobs/${kind}`, request);
      while (this.#current === mine && UNDER_WAY.includes(job.status)) {
        this.#show(job.progress);
        job = await api.getJson(`v1/jobs/${job.id}?wait=0.3`);
      }
      if (this.#current !== mine) return null;
      if (job.status === "failed") throw new api.ApiError(0, job.error.detail, job.error.code);
      return job.result?.[kind] ?? null;
    } finally {
      if (this.#current === mine) this.stop();
      if (UNDER_WAY.includes(job?.status)) await api.call(`v1/jobs/${job.id}`, { method: "DELETE" });
    }
  }

  stop() {
    this.#current = null;
    if (document.activeElement === this.button) this.startButton.focus();
    this.bar.hidden = this.button.hidden = true;
  }

  #show(progress) {
    this.bar.hidden = this.button.hidden = false;
    this.bar.value = progress;
  }
}
