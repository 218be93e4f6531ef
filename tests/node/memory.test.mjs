import assert from 'node:assert/strict';
import test from 'node:test';
import { node20, node24, runProgram } from '../support/runtimes.mjs';
import { origin, script } from './fixture.mjs';

const url = await origin();

const LEVEL = {
  abandoned: '10 000 calls are abandoned in mid-fetch, with no FinalizationRegistry',
  copies: '100 000 copies are made, and 100 MiB is downloaded',
  clients: '10 000 clients are made and dropped',
  captures: 'a client outlives the body functions and hooks of its calls',
  origins: '10 000 origins and endpoints are called',
};
for (const [scenario, what] of Object.entries(LEVEL)) {
  test(`memory stays level while ${what}`, async () => {
    assert.equal(await runProgram([node24, '--expose-gc', script('memory.mjs'), scenario, url]), 'level');
  });
}

/** Each scenario offers at least 1 GiB. A process that refuses it stays far below that. */
const CAP_MEBIBYTES = 400;

const REFUSALS = {
  'a gzip bomb': ['too-large', 1, /maxResponseBytes/],
  'a cacheable gzip bomb': ['too-large', 1, /maxResponseBytes/],
  'an endless body': ['too-large', 1, /maxResponseBytes/],
  'a huge error body': ['status', 3, /500/],
  'a gzip bomb as an error body': ['status', 1, /400/],
  'cyclic options': ['config', 0, /qs/],
  'very deep options': ['config', 0, /qs/],
  'options that branch without end': ['config', 0, /qs/],
  'a 1 GiB upload': ['status', 1, /503/],
};
for (const [name, node] of Object.entries({ node20, node24 })) {
  for (const [scenario, [kind, attempts, message]] of Object.entries(REFUSALS)) {
    test(`${scenario} ends in a ${kind} error under a memory cap on ${name}`, async () => {
      const command = [node, '--max-old-space-size=96', script('excess.mjs'), scenario, url];
      const result = JSON.parse(await runProgram(command));
      assert.deepEqual([result.kind, result.attempts], [kind, attempts], result.message);
      assert.match(result.message, message);
      assert.ok(result.peakMebibytes < CAP_MEBIBYTES, `the peak was ${result.peakMebibytes} MiB`);
    });
  }
}
