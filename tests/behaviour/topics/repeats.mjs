// A client reads the options that its calls repeat only once. No call may get another's.
import { assert, BASE, failure, header, pluck, same, stubbed, test } from '../kit/index.mjs';

test('each call has its own method, headers and settings, however many kinds there are', async () => {
  const { client, sent } = stubbed({ retry: 0 }, 404);
  const kinds = Array.from({ length: 150 }, (_, index) => ({
    method: ['GET', 'PUT', 'DELETE'][index % 3],
    headers: { 'x-kind': String(index % 70) },
    auth: { bearer: `token-${index % 40}` },
    maxStatusCode: index % 2 ? 404 : 299,
  }));
  for (const kind of [...kinds, ...kinds.toReversed()]) {
    const outcome = await client.fetch('x', kind).catch((error) => error.kind);
    const { method, headers } = sent.at(-1);
    same(
      [method, headers['x-kind'], headers.authorization, outcome === 'status'],
      [kind.method, kind.headers['x-kind'], `Bearer ${kind.auth.bearer}`, kind.maxStatusCode === 299],
    );
  }
});

test('an option that one call set is gone in the next', async () => {
  const { client, sent } = stubbed({});
  await client.get('x', { auth: { bearer: 'secret' } });
  await client.get('x');
  await client.get('x', { baseUrl: 'https://other.test' });
  await client.get('x');
  same(header(sent, 'authorization'), ['Bearer secret', undefined, undefined, undefined]);
  same(pluck(sent, 'url').slice(2), ['https://other.test/x', `${BASE}/x`]);
});

test('the same options serve each kind of body in its own way', async () => {
  const { client, sent } = stubbed({ headers: { 'content-type': 'text/csv' } });
  await client.post('x', { body: 'a,b' });
  await client.post('x', { body: new FormData() });
  await client.post('x', { body: 'a,b' });
  same(header(sent, 'content-type'), ['text/csv', undefined, 'text/csv']);
});

test('a wrong option fails each time, and a right one after it works', async () => {
  const { client, sent } = stubbed({});
  for (const wrong of [{ method: 'TRACE' }, { timeout: -1 }, { baseUrl: 'ftp://api.test' }]) {
    const copy = client.with(wrong);
    await failure(copy.fetch('x'), 'config');
    await failure(copy.fetch('x'), 'config');
    await client.fetch('x');
  }
  same(sent.length, 3);
});

test("parameters in the base URL are each call's own", async () => {
  const { client, sent } = stubbed({ baseUrl: `${BASE}/{tenant}?v={tenant}` });
  for (const tenant of ['a', 'b c']) await client.get('x', { pathParams: { tenant } });
  same(pluck(sent, 'url'), [`${BASE}/a/x?v=a`, `${BASE}/b%20c/x?v=b%20c`]);
});

test('an object that stands for text is read for each call', async () => {
  let token = 'first';
  const baseUrl = new URL(`${BASE}/v1`);
  const bearer = new (class {
    toJSON = () => token;
  })();
  const { client, sent } = stubbed({ baseUrl, auth: { bearer } });
  await client.get('x');
  token = 'second';
  await client.get('x');
  baseUrl.pathname = '/v2';
  await client.get('x');
  same(header(sent, 'authorization'), ['Bearer first', 'Bearer second', 'Bearer second']);
  same(pluck(sent, 'url'), [`${BASE}/v1/x`, `${BASE}/v1/x`, `${BASE}/v2/x`]);
});

test('an object that has no text yet is asked again', async () => {
  let baseUrl = null;
  const late = new (class {
    toJSON = () => baseUrl;
  })();
  const { client, sent } = stubbed({ baseUrl: late });
  await failure(client.get('x'), 'config');
  baseUrl = BASE;
  await client.get('x');
  same(pluck(sent, 'url'), [`${BASE}/x`]);
});

test('a fetch that changes the headers that it is given changes no later call', async () => {
  const seen = [];
  const fetch = async (_, { headers }) => {
    seen.push({ ...headers });
    headers.authorization = 'Bearer secret';
    return new Response(null, { status: 204 });
  };
  const { client } = stubbed({ fetch, headers: { accept: 'text/plain' } });
  await client.get('x');
  await client.get('x');
  same(seen, [{ accept: 'text/plain' }, { accept: 'text/plain' }]);
});

test('text of any length and alphabet crosses whole', async () => {
  const { client, sent } = stubbed({});
  for (const last of ['a', 'é', '€', '😀']) {
    for (let length = 0; length < 70; length++) {
      const text = 'x'.repeat(length) + last;
      await client.get(text, { qs: { [text]: text, next: 1 } });
      const encoded = encodeURIComponent(text);
      same(sent.at(-1).url, `${BASE}/${encoded}?${encoded}=${encoded}&next=1`);
    }
  }
});

test("a mock's headers need have nothing but forEach", async () => {
  const forEach = (visit) => visit('text/plain', 'content-type');
  class Overriding extends Headers {
    forEach = forEach;
  }
  const arrayBuffer = async () => new TextEncoder().encode('12').buffer;
  for (const headers of [{ forEach }, { forEach, [Symbol.iterator]() {} }, new Overriding()]) {
    const { client } = stubbed({ fetch: async () => ({ status: 200, headers, arrayBuffer }) });
    assert.strictEqual(await client.get('x').data(), '12');
  }
});
