// Writes the module as printable ASCII that gzip compresses better than the bytes themselves.
//
// Base64 spreads each byte over two characters, which hides most repeats and costs about 30%. Here
// the 90 commonest bytes take one character each, and the rest take one of two prefixes as well.
// And each kind of operand has a lane of its own, since code repeats its opcodes more than its operands.
import { CODE, section } from './binary.mjs';

const FIRST = 35;
const SINGLES = 90;

const LANES = 8;
const [OPCODE, CALLEE, CONSTANT, LOCAL, OFFSET, LABEL] = [0, 1, 2, 3, 4, 5];
/** A state is a lane, plus any multiple of `LANES`. This one is for a byte that goes with its opcode. */
const ALIGNMENT = OPCODE + LANES;

/**
 * What comes after `byte`. It need not be right: the reader takes the same steps.
 * @param {number} state @param {number} byte @returns {number}
 */
function stateAfter(state, byte) {
  if (state === ALIGNMENT) return OFFSET;
  if (state !== OPCODE) return byte > 127 ? state : OPCODE;
  if (byte >= 0x20 && byte <= 0x22) return LOCAL;
  if (byte >= 0x28 && byte <= 0x3e) return ALIGNMENT;
  return { 0x0c: LABEL, 0x0d: LABEL, 0x10: CALLEE, 0x41: CONSTANT }[byte] ?? OPCODE;
}

/** The source of a script for pkg-template/embedded/inline.ts. @param {Uint8Array} bytes */
export function asText(bytes) {
  const words = wordsFor(bytes);
  const steps = Array.from({ length: (ALIGNMENT + 1) * 256 }, (_, at) => stateAfter(at >> 8, at & 255));
  const codeEnd = section(bytes, CODE).end;
  const lanes = Array.from({ length: LANES }, () => '');
  let state = OPCODE;
  bytes.forEach((byte, index) => {
    lanes[state % LANES] += words.of[byte];
    state = index < codeEnd ? stateAfter(state, byte) : OPCODE;
  });
  const starts = lanes.map((_, lane) => lanes.slice(0, lane).join('').length);
  const packed = {
    order: words.order,
    starts,
    size: bytes.length,
    codeEnd,
    steps: steps.join(''),
    text: lanes.join(''),
  };
  return `export const packed = ${JSON.stringify(packed)};`;
}

/** The bytes by how common they are, and each one's characters. @param {Uint8Array} bytes */
function wordsFor(bytes) {
  const counts = Array.from({ length: 256 }, () => 0);
  for (const byte of bytes) counts[byte]++;
  const order = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const letter = (/** @type {number} */ digit) => String.fromCharCode(FIRST + digit);
  const of = counts.map((_, byte) => {
    const rank = order.indexOf(byte);
    return rank < SINGLES
      ? letter(rank)
      : letter(SINGLES - 1 + Math.floor(rank / SINGLES)) + letter(rank % SINGLES);
  });
  return { order, of };
}
