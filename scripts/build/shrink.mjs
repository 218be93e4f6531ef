// Makes the module as small as it gets after the compiler.
import binaryen from 'binaryen';
import { DATA, numberAt, section } from './binary.mjs';

/** A panic ends in a trap with no message, so the code that would word the message is dead weight. */
const PANICS =
  /core(\[\w+\])?::fmt::|^(core|std|alloc)(\[\w+\])?::(panicking::|.*(_fail(ed)?|capacity_overflow|handle_error|handle_alloc_error)\b)/;

/** @param {Uint8Array} bytes A module with names. @param {string[]} imports @returns {Uint8Array} */
export function shrink(bytes, imports) {
  const module = binaryen.readBinary(withoutLocations(bytes));
  const { Features } = binaryen;
  module.setFeatures(
    Features.MutableGlobals |
      Features.SignExt |
      Features.NontrappingFPToInt |
      Features.BulkMemory |
      Features.BulkMemoryOpt |
      Features.CallIndirectOverlong |
      Features.ReferenceTypes |
      Features.Multivalue,
  );
  for (const { name } of functionsOf(module)) {
    if (PANICS.test(name)) binaryen.Function.setBody(module.getFunction(name), module.unreachable());
  }
  numberImports(module, imports);

  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(2);
  // The first kilobyte is the far end of the stack, so offsets may be folded into loads and stores.
  binaryen.setLowMemoryUnused(true);
  binaryen.setZeroFilledMemory(true);
  binaryen.setGenerateStackIR(true);
  binaryen.setOptimizeStackIR(true);
  module.optimize();
  module.runPasses(['flatten', 'rereloop']);
  module.optimize();
  module.optimize();
  module.runPasses(['strip-debug', 'strip-producers', 'strip-target-features']);
  if (!module.validate()) throw new Error('The optimised module is not valid.');
  return module.emitBinary();
}

/**
 * Only a panic's message reads a source file's name, or a record of that name, a line and a column.
 * @param {Uint8Array} original @returns {Buffer}
 */
function withoutLocations(original) {
  const bytes = Buffer.from(original);
  // The constants are the first segment. Before its address stand the count, a mode and an opcode.
  const [address, addressEnd] = numberAt(bytes, section(bytes, DATA).start + 3);
  const [size, start] = numberAt(bytes, addressEnd + 1);
  const constants = bytes.subarray(start, start + size);
  const text = constants.toString('latin1');
  for (let at = 0; at + 16 <= size; at += 4) {
    const [name, length] = [constants.readUInt32LE(at) - address, constants.readUInt32LE(at + 4)];
    if (name >= 0 && /^[\w./\\-]+\.rs\0$/.test(text.slice(name, name + length + 1))) {
      constants.fill(0, at, at + 16).fill(0, name, name + length);
    }
  }
  return bytes;
}

/** Names each import by its place in `imports`, so that a list can supply them. @param {binaryen.Module} module @param {string[]} imports */
function numberImports(module, imports) {
  for (const { name, base, params, results } of functionsOf(module)) {
    if (!base) continue;
    if (!imports.includes(base)) throw new Error(`The glue lacks the import ${base}.`);
    module.removeFunction(name);
    module.addFunctionImport(name, '0', String(imports.indexOf(base)), params, results);
  }
}

/** @param {binaryen.Module} module */
const functionsOf = (module) =>
  Array.from({ length: module.getNumFunctions() }, (_, index) =>
    binaryen.getFunctionInfo(module.getFunctionByIndex(index)),
  );
