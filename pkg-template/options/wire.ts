// Writes options as the one string in which they cross to the module. src/bindings/wire.rs reads it.
import type { AuthScheme } from '../types/hooks.js';
import type { Options } from '../types/options.js';
import { has, isObject, isParams, isPlain } from '../values.js';
import { isResource } from './merge.js';

/** The options that differ from call to call, and the two groups that seldom do. The module reads no others. */
const OWN = 'pathParams qs';
const TEMPLATE = `baseUrl allowOtherOrigins method clientName clientVersion qsArrays headers json form body
credentials`;
const SETTINGS = `endpointName auth minStatusCode maxStatusCode timeout completionTimeout totalTimeout
maxResponseBytes retry hedge breaker concurrency rateLimit fallback cache dedupe middleware beforeSend secrets
waitUntil fetch maxRedirects shouldRedirect cookieJar parseAs parseJson nullOn404 redirect`;

/** For each of those names: which of the two texts it goes in, and how it begins there. */
let places: Map<string, [part: number, key: string]> | undefined;

const numbers = /* @__PURE__ */ new WeakMap<object, number>();
let numbered = 0;

const sized = (tag: string, text: string): string => `${tag}${text.length}:${text}`;

function opaque(value: object): string {
  if (!numbers.has(value)) numbers.set(value, ++numbered);
  return `o${numbers.get(value)}:`;
}

/** The options have been merged, which bounds their depth. */
export function wire(value: unknown, hasResources = false): string {
  switch (typeof value) {
    case 'string':
      return sized('s', value);
    case 'number':
    case 'bigint':
      return sized('n', String(value));
    case 'boolean':
      return value ? 't' : 'f';
    case 'function':
      return opaque(value);
  }
  if (!isObject(value)) return 'z';
  if (Array.isArray(value)) return `[${value.map((item) => wire(item, hasResources)).join('')}]`;
  if (isPlain(value)) {
    let text = '{';
    for (const key in value) {
      const member = value[key];
      text +=
        sized('s', key) +
        (hasResources && isObject(member) && isResource(key) ? opaque(member) : wire(member));
    }
    return `${text}]`;
  }
  if (isParams(value)) return wire([...value].flat());
  const text: unknown = has(value, 'toJSON') && (value as { toJSON(): unknown }).toJSON();
  return typeof text === 'string' ? wire(text) : opaque(value);
}

/**
 * The start of a map, with the request's options, and its rest, with the settings. The module reads
 * the rest only if it is new. `transport` tells apart connections that may hold other credentials.
 */
export function wireOptions(options: Options, transport: string): [string, string, string] {
  places ??= new Map(
    [OWN, SETTINGS, TEMPLATE].flatMap((names, part) => names.split(/\s/).map((name) => [name, [part, wire(name)]])),
  );
  const parts: [string, string, string] = ['{', transport && `s9:transport${wire(transport)}`, ''];
  for (const name in options) {
    const place = places.get(name);
    if (!place) continue;
    const value = options[name];
    parts[place[0]] +=
      place[1] + (name === 'headers' ? wireHeaders(value) : wire(shown(name, value), name === 'cache'));
  }
  return parts;
}

let latestHeaders: [headers: unknown, text: string] = [null, 'z'];

/** Hooks see only copies of merged options, and most calls inherit their headers whole. */
function wireHeaders(headers: unknown): string {
  if (headers !== latestHeaders[0]) latestHeaders = [headers, wire(headers)];
  return latestHeaders[1];
}

/** Bodies stay outside the module, which needs to know only that there is one. */
function shown(name: string, value: unknown): unknown {
  if (name === 'json' || name === 'form' || name === 'cookieJar') return true;
  if (name === 'body') return typeof value === 'function' ? value : true;
  const scheme = value as Partial<AuthScheme>;
  return name === 'auth' && scheme.sign ? { sign: scheme.sign, identity: scheme.identity } : value;
}
