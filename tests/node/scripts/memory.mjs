// node --expose-gc memory.mjs SCENARIO ORIGIN
import assert from 'node:assert/strict';
import { idle } from '../../support/clock.mjs';
import { scriptService } from '../../support/service.mjs';
import { wasm } from '../../support/wasm.mjs';

const [scenario, origin] = process.argv.slice(2);
if (scenario === 'abandoned') delete globalThis.FinalizationRegistry;
const { createClient } = await import('errand-fetch');

const MIB = 2 ** 20;

async function measure() {
  await idle();
  gc();
  return { wasm: wasm.memory.buffer.byteLength, heap: process.memoryUsage().heapUsed };
}

/** Runs `round` ten times. From the third on, memory must stay level. */
async function assertLevel(round) {
  let early;
  for (let index = 0; index < 10; index++) {
    await round(index);
    if (index === 2) early = await measure();
  }
  const late = await measure();
  const figures = JSON.stringify({ early, late });
  assert.ok(late.wasm - early.wasm <= MIB / 4 && late.heap - early.heap <= 2 * MIB, figures);
}

const answering = (headers) => async () => new Response('x'.repeat(1000), { headers });

const SCENARIOS = {
  /** As in a cancelled Worker request, neither its `fetch` nor its timers ever come back. */
  async abandoned() {
    let now = Date.now();
    const clock = { now: () => now, setTimeout: () => 0, clearTimeout() {} };
    const client = createClient({ baseUrl: 'https://api.test', clock, fetch: () => new Promise(() => {}) });
    const settings = [{}, { cache: true }, { concurrency: 5000 }, { signal: new AbortController().signal }];
    await assertLevel(async (round) => {
      for (let index = 0; index < 1000; index++) {
        client.get(`${round}/${index}`, settings[index % 4]).catch(() => {});
      }
      await idle();
      now += 600_000;
    });
    assert.ok(client.stats().active <= 2000, `${client.stats().active} calls still count as active`);
  },

  async copies() {
    const client = createClient({ baseUrl: 'https://api.test', fetch: answering() });
    const earlier = await client.get('x').bytes();
    await assertLevel(async () => {
      for (let index = 0; index < 10_000; index++) {
        const copy = client.with({ headers: { 'x-user': index }, timeout: 1000 + index });
        if (index % 10 === 0) await copy.get('x').text();
      }
    });
    const { url } = await scriptService(origin, {
      mebibytes: 100,
      headers: { 'cache-control': 'max-age=60' },
    });
    const cache = { maxBytes: 1000 * MIB };
    const download = await createClient({ maxResponseBytes: 100 * MIB, cache })
      .get(url)
      .bytes();
    assert.equal(download.length, 100 * MIB);
    assert.ok((await measure()).wasm <= 4 * MIB, `wasm memory is ${wasm.memory.buffer.byteLength} bytes`);
    assert.equal(new TextDecoder().decode(earlier), 'x'.repeat(1000));
  },

  /** A server that makes a client for each request it handles. */
  async clients() {
    const fetch = answering({ 'cache-control': 'max-age=60' });
    await assertLevel(async () => {
      for (let index = 0; index < 1000; index++) {
        await createClient({ fetch, cache: true }).get('https://api.test').text();
      }
      await measure();
    });
  },

  async captures() {
    const client = createClient({ baseUrl: 'https://api.test', fetch: answering() });
    const holders = [
      (bytes) => ({ body: () => bytes }),
      (bytes) => ({ retry: { shouldRetry: () => !bytes } }),
    ];
    for (const holding of holders) {
      const held = new WeakRef(new Uint8Array(MIB));
      await client.post('x', holding(held.deref())).text();
      await measure();
      assert.ok(!held.deref(), `the client still holds ${holding}`);
    }
    assert.equal(client.stats().active, 0);
  },

  async origins() {
    const fetch = answering({ 'cache-control': 'max-age=60' });
    const limits = { concurrency: 1, rateLimit: { limit: 1, interval: 1 }, hedge: { delay: 'p95' } };
    const client = createClient({ fetch, cache: { maxEntries: 100 }, ...limits });
    await assertLevel(async (round) => {
      for (let index = 0; index < 1000; index++) {
        await client.get(`https://host-${round}-${index}.test`, { endpointName: `${round}-${index}` }).text();
      }
    });
  },
};

await SCENARIOS[scenario]();
console.log('level');
