// The browser's side of docs/web-protocol.md. Inputs wait in a queue that outlives a reload, and
// each is sent until Pinna has replied. Its id keeps one that arrives twice from acting twice.

// These mean something only at the moment at which they are given, so they are never sent late.
const MOMENTARY = new Set(["play", "stop", "point_head", "recentre"]);
// Of these, a later one makes an earlier one needless.
const REPLACING = new Set(["set", "write", "point", "comment", "loop"]);
const TIMEOUT_MS = 8000;
const RETRY_MS = 500;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const newId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
const runOf = (state) => state.page.id.split("-")[0];

export class Connection {
  /** `changed()` is called for any news, and `refused(message)` for an input that did nothing. */
  constructor(token, changed, refused) {
    Object.assign(this, {token, changed, refused});
    this.state = null; // the last reply
    this.texts = null;
    this.trouble = null; // or the key of a text
    this.queue = this.restore();
    this.sending = false;
  }

  start() {
    this.watch();
    this.flush();
  }

  send(input) {
    if (this.trouble && MOMENTARY.has(input.action)) return;
    const page = this.state.page.id;
    const last = this.queue.length > 1 ? this.queue.at(-1) : null; // The first may be on its way.
    if (REPLACING.has(input.action) && last?.action === input.action && last.control === input.control &&
        last.page === page) {
      Object.assign(last, input);
    } else {
      this.queue.push({...input, id: newId(), page});
    }
    this.keep();
    this.flush();
    this.changed();
  }

  /** The page as it will be once the queue has been sent. */
  page() {
    const page = structuredClone(this.state.page);
    const controls = page.sections.flatMap((section) => section.controls);
    for (const {action, id, page: pageId, control, ...values} of this.queue) {
      if (pageId !== page.id) continue;
      if (action === "comment") page.comment = values.text;
      else if (action === "loop") page.sounds.loop = [values.start, values.end];
      else if (action === "play" && !page.sounds.timed) page.sounds.current = values.button;
      else if (control !== undefined) Object.assign(controls.find((one) => one.index === control), values);
    }
    return page;
  }

  isGoingOn() {
    return this.queue.some((input) => input.action === "next" && input.page === this.state.page.id);
  }

  restore() {
    try {
      const queue = JSON.parse(sessionStorage.getItem(`queue ${this.token}`)) ?? [];
      return queue.filter((input) => !MOMENTARY.has(input.action));
    } catch {
      return []; // The browser allows no storage.
    }
  }

  keep() {
    try {
      sessionStorage.setItem(`queue ${this.token}`, JSON.stringify(this.queue));
    } catch (error) {
      console.warn("Inputs that are not yet sent will not outlive a reload.", error);
    }
  }

  /** The reply, or null if it is worth another try. */
  async request(path, body) {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), TIMEOUT_MS);
    let trouble = "web.connecting";
    try {
      const response = await fetch(path, {
        signal: abort.signal,
        headers: {"Authorization": `Bearer ${this.token}`, ...(body && {"Content-Type": "application/json"})},
        ...(body && {method: "POST", body: JSON.stringify(body)}),
      });
      if (response.ok) return await response.json();
      if (body && [400, 413].includes(response.status)) return {result: "failed"};
      if (response.status === 401) trouble = "web.no_token";
    } catch (error) {
      console.info("No reply.", error);
    } finally {
      clearTimeout(timer);
    }
    this.trouble = trouble;
    this.changed();
    return null;
  }

  take(reply) {
    this.trouble = null;
    const isOld = !reply.page || (this.state && runOf(reply) === runOf(this.state) && reply.version < this.state.version);
    // After a reload, the reply to an input may come first, and it has no texts.
    if (!isOld && (reply.texts || this.texts)) {
      this.state = reply;
      this.texts = reply.texts ?? this.texts;
    }
    this.changed();
  }

  async watch() {
    for (;;) {
      // Without a version it is answered at once, and so the end of any trouble is seen at once.
      const known = this.state && !this.trouble ? {page: this.state.page.id, version: this.state.version} : {};
      const reply = await this.request(`api/page?${new URLSearchParams(known)}`);
      if (reply) this.take(reply);
      else await pause(RETRY_MS);
    }
  }

  async flush() {
    if (this.sending) return;
    this.sending = true;
    while (this.queue.length > 0) {
      const reply = await this.request("api/input", this.queue[0]);
      const isRefused = reply !== null && ["refused", "failed"].includes(reply.result);
      const isDropped = (input) => !reply && MOMENTARY.has(input.action);
      const hasLostAnswer = this.queue.some((input) => isDropped(input) && input.action === "point_head");
      if (reply) this.queue.shift();
      // The subject meant to go on with an answer that Pinna has not taken.
      this.queue = this.queue.filter(
          (input) => !isDropped(input) && !((isRefused || hasLostAnswer) && input.action === "next"));
      this.keep();
      if (reply) this.take(reply);
      else await pause(RETRY_MS);
      if (isRefused) this.refused(reply.message);
    }
    this.sending = false;
  }
}
