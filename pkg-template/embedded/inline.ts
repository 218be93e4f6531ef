// The default entry carries the module as text, so that no bundler needs a plugin.
import { packed } from '#module-as-text';

/** Undoes `asText` in scripts/build/text.mjs. */
export function embedded(): BufferSource {
  const { text, order, steps, size, codeEnd } = packed;
  const [bytes, at] = [new Uint8Array(size), [...packed.starts]];
  for (let index = 0, state = 0; index < size; index++) {
    let rank = text.charCodeAt(at[state & 7]!++) - 35;
    if (rank > 89) rank = (rank - 89) * 90 + text.charCodeAt(at[state & 7]!++) - 35;
    const byte = (bytes[index] = order[rank]!);
    state = index < codeEnd ? steps.charCodeAt((state << 8) | byte) & 15 : 0;
  }
  return bytes;
}
