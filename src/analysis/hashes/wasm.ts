// Just enough of the WebAssembly 2.0 binary format (core specification, chapter 5) to write inner loops as
// nested calls. They are assembled at load, so there is no compiler to install and no binary to trust.

/** Instructions. A number in their place is a constant. */
export type Code = number[];
type Operand = Code | number;

function leb128(value: number, signed: boolean): Code {
  const low = value & 0x7f;
  const rest = value >> 7;
  const isLast = rest === (signed && low & 0x40 ? -1 : 0);
  return isLast ? [low] : [low | 0x80, ...leb128(rest, signed)];
}

const unsigned = (value: number) => leb128(value, false);
const push = (operand: Operand): Code => (typeof operand === "number" ? [0x41, ...leb128(operand, true)] : operand);
const operator =
  (...opcode: Code) =>
  (...operands: Operand[]): Code => [...operands.flatMap(push), ...opcode];
/** The address is `base + index`. */
const access =
  (...opcode: Code) =>
  (base: number, index: Operand, ...value: Operand[]): Code =>
    operator(...opcode, 0, ...unsigned(base))(index, ...value);
const simd = (opcode: number) => [0xfd, ...unsigned(opcode)];

export const i32 = {
  load: access(0x28),
  load8: access(0x2d),
  load16: access(0x2f),
  store: access(0x36),
  store16: access(0x3b),
  isZero: operator(0x45),
  trailingZeros: operator(0x68),
  isAtLeast: operator(0x4f),
  add: operator(0x6a),
  mul: operator(0x6c),
  and: operator(0x71),
  or: operator(0x72),
  xor: operator(0x73),
  shiftLeft: operator(0x74),
  shiftRight: operator(0x76),
};

/** Eight 16-bit lanes. A comparison gives a lane of ones or of zeros. */
export const i16x8 = {
  loadBytes: access(...simd(0x02)),
  splat: operator(...simd(0x10)),
  equals: operator(...simd(0x2d)),
  and: operator(...simd(0x4e)),
  andNot: operator(...simd(0x4f)),
  xor: operator(...simd(0x51)),
  anyTrue: operator(...simd(0x53)),
  shiftLeft: operator(...simd(0x8b)),
  add: operator(...simd(0x8e)),
};

/** Sixteen 8-bit lanes. */
export const i8x16 = {
  load: access(...simd(0x00)),
  /** For each lane of the second operand, the lane of the first that it names. */
  swizzle: operator(...simd(0x0e)),
  splat: operator(...simd(0x0f)),
  equals: operator(...simd(0x23)),
  not: operator(...simd(0x4d)),
  and: operator(...simd(0x4e)),
  /** The lanes' top bits, as an integer. */
  topBits: operator(...simd(0x64)),
  shiftPairsRight: operator(...simd(0x8d)),
};

/** Four 32-bit lanes. */
export const i32x4 = {
  load: access(...simd(0x00)),
  store: access(...simd(0x0b)),
  add: operator(...simd(0xae)),
};

export const set = (variable: Code, value: Operand): Code => [...push(value), 0x21, ...variable.slice(1)];

/** Inside `loop`: leaves it. */
export const breakIf = operator(0x0d, 1);

export const loop = (...body: Code[]): Code => [0x02, 0x40, 0x03, 0x40, ...body.flat(), 0x0c, 0, 0x0b, 0x0b];

/** Runs `body` and advances `at` by `step`, until it reaches `end`. */
export const forEach = (at: Code, end: Code, step: number, ...body: Code[]): Code =>
  loop(breakIf(i32.isAtLeast(at, end)), ...body, set(at, i32.add(at, step)));

const I32 = 0x7f;
const V128 = 0x7b;
const list = (items: Code[]): Code => [...unsigned(items.length), ...items.flat()];
const sized = (content: Code): Code => [...unsigned(content.length), ...content];
const section = (id: number, ...items: Code[]): Code => [id, ...sized(list(items))];
const name = (text: string) => sized([...Buffer.from(text)]);

export interface Kernel {
  memory: ArrayBuffer;
  run(...parameters: number[]): number;
}

/** A function of 32-bit integers with a memory of its own. The last of its statements is its result. */
export function kernel<Name extends string>(
  shape: { memoryBytes: number; parameters: Name[]; integers?: Name[]; vectors?: Name[] },
  body: (variables: Record<Name, Code>) => Operand[],
): Kernel {
  const { memoryBytes, parameters, integers = [], vectors = [] } = shape;
  const variables = [...parameters, ...integers, ...vectors].map((variable, index) => [variable, [0x20, index]]);
  const locals = list([
    [integers.length, I32],
    [vectors.length, V128],
  ]);
  const binary = [
    ...Buffer.from("\0asm\x01\0\0\0"),
    ...section(1, [0x60, ...list(parameters.map(() => [I32])), ...list([[I32]])]),
    ...section(3, [0]),
    ...section(5, [0, ...unsigned(Math.ceil(memoryBytes / 65536))]),
    ...section(7, [...name("run"), 0, 0], [...name("memory"), 2, 0]),
    ...section(10, sized([...locals, ...body(Object.fromEntries(variables)).flatMap(push), 0x0b])),
  ];
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(new Uint8Array(binary)));
  return { memory: (exports.memory as WebAssembly.Memory).buffer, run: exports.run as Kernel["run"] };
}

/** Input is copied into a kernel's memory this much at a time, so that it stays in the processor's cache. */
export const CHUNK = 32 * 1024;

/** Adds one to the 32-bit counter at `base + offset`. */
export const increment = (base: number, offset: Code, scratch: Code): Code => [
  ...set(scratch, offset),
  ...i32.store(base, scratch, i32.add(i32.load(base, scratch), 1)),
];

/** Byte `lane` of a 32-bit word, times four: the offset of its counter. */
export const counterOf = (word: Code, lane: number): Code =>
  i32.and(lane === 0 ? i32.shiftLeft(word, 2) : i32.shiftRight(word, 8 * lane - 2), 0x3fc);
