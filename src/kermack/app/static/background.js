// A slow result. It can be cancelled, and is never shown as current once its request is not.

import { button, element, pageOf, showRendered } from "./dom.js";
import { ask } from "./server.js";
import { same } from "./state.js";

const PAUSE = 250; // milliseconds for a slider to come to rest

export class Background {
  constructor(node, request) {
    this.node = node;
    this.request = request;
    this.status = element("div", { className: "status", role: "status" });
    this.result = element("div", { className: "result" });
    node.append(this.status, this.result);
  }

  stop() {
    clearTimeout(this.timer);
    this.running?.abort();
    this.status.replaceChildren();
    this.asked = null;
  }

  clear() {
    this.stop();
    this.result.replaceChildren();
  }

  update() {
    const request = this.request();
    if (same(request, this.asked)) return;
    this.stop();
    this.markStale(true);
    if (!this.node.checkVisibility()) return;
    this.asked = request;
    const meter = element("progress", { "aria-label": "Progress" });
    const words = element("span", {}, "Working…");
    this.status.append(meter, words, button("Cancel", () => this.cancel()));
    this.timer = setTimeout(() => this.run(request, meter, words), this.result.firstChild ? PAUSE : 0);
  }

  cancel() {
    const request = this.asked;
    this.clear();
    this.asked = request;
    const again = button("Run again", () => {
      this.asked = null;
      this.update();
    });
    this.status.append("Cancelled.", again);
    again.focus();
  }

  markStale(stale) {
    this.result.classList.toggle("stale", stale);
    this.result.inert = stale;
    this.result.ariaBusy = stale;
  }

  async run(request, meter, words) {
    const { signal } = (this.running = new AbortController());
    const onProgress = ({ what, share }) => {
      words.textContent = `${what}…`;
      meter.value = share;
    };
    try {
      const sized = { ...request, page: pageOf(this.node) };
      showRendered(this.result, (await ask(this.node.dataset.job, sized, { signal, onProgress })).html);
    } catch (error) {
      if (signal.aborted) return;
      this.result.replaceChildren(element("p", { className: "problem" }, error.message));
    }
    this.status.replaceChildren();
    this.markStale(false);
  }
}
