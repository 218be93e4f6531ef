// Ways to measure that work on Node and in a page.

/** Calls before any is timed. The engine has then optimised the hottest code, but not all of it. */
export const WARM_UP = 5000;

/** @param {number[]} values @param {number} share */
export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * share) - 1)];

/**
 * Gives each contender one turn a round, in a new order each time, so that a change in the machine's speed
 * and the garbage that another left fall on all alike. The first round warms up, and is dropped.
 * @template T
 * @param {Record<string, T>} contenders
 * @param {number} rounds
 * @param {(contender: T) => Promise<number>} turn
 * @returns {Promise<Record<string, number>>} The medians.
 */
export async function interleave(contenders, rounds, turn) {
  const names = Object.keys(contenders);
  const samples = names.map(() => /** @type {number[]} */ ([]));
  const random = seeded(1);
  for (let round = 0; round <= rounds; round++) {
    const waiting = [...names.keys()];
    while (waiting.length > 0) {
      const [index] = waiting.splice(Math.floor(random() * waiting.length), 1);
      const sample = await turn(contenders[names[index]]);
      if (round > 0) samples[index].push(sample);
    }
  }
  return Object.fromEntries(names.map((name, index) => [name, percentile(samples[index], 0.5)]));
}

/**
 * Calls for `duration` ms, `concurrency` at a time.
 * @param {() => Promise<unknown>} call @param {number} duration
 * @returns {Promise<number>} Microseconds for each call.
 */
export async function timeCalls(call, duration, concurrency = 1) {
  // Timers and finalizers that the last contender left get their turn first.
  await new Promise((resolve) => setTimeout(resolve));
  const start = performance.now();
  let calls = 0;
  await together(concurrency, async () => {
    for (; performance.now() - start < duration; calls++) await call();
  });
  return ((performance.now() - start) * 1000) / calls;
}

/**
 * Makes `count` calls, in batches with a turn of the event loop between them, as a real program has.
 * @param {number} count A multiple of 100. @param {() => Promise<unknown>} call
 */
export async function repeat(count, call) {
  const { port1, port2 } = new MessageChannel();
  port1.start();
  for (let made = 0; made < count; made += 100) {
    await together(100, call);
    port2.postMessage(null);
    await new Promise((resolve) => port1.addEventListener('message', resolve, { once: true }));
  }
  port1.close();
}

/** @param {number} count @param {() => Promise<unknown>} work */
const together = (count, work) => Promise.all(Array.from({ length: count }, () => work()));

/** A repeatable `Math.random`: a linear congruential generator. @param {number} state */
export function seeded(state) {
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

/** Call before the module starts. @returns {() => number} The bytes of the memories that it makes. */
export function watchWasmMemory() {
  /** @type {WebAssembly.Memory[]} */
  const memories = [];
  /** @param {any} made */
  const note = (made) => {
    const { exports } = made.instance ?? made;
    // Node's fetch has a module too: its HTTP parser.
    if (!('llhttp_init' in exports)) {
      memories.push(...Object.values(exports).filter((value) => value instanceof WebAssembly.Memory));
    }
    return made;
  };
  const { instantiate, Instance } = WebAssembly;
  WebAssembly.instantiate = (...args) => instantiate(...args).then(note);
  WebAssembly.Instance = new Proxy(Instance, { construct: (_, args) => note(new Instance(...args)) });

  return () => {
    if (memories.length === 0) throw new Error('No WebAssembly memory was seen');
    return memories.reduce((sum, memory) => sum + memory.buffer.byteLength, 0);
  };
}
