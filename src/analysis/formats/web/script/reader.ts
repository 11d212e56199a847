// Works out the strings that a script builds, by following its syntax tree. What depends on the browser stays unknown,
// both sides of an unknown condition are followed, and what the script would do to the page is only reported.
import { type AnyNode, type CallExpression, type MemberExpression, type NewExpression, parse } from "acorn";
import { type Call, callFunction, callOnList, callOnText, patternOf } from "./built-ins.ts";
import {
  Closure,
  type Fields,
  isPrimitive,
  joined,
  operate,
  operateOnOne,
  requireRoom,
  Scope,
  TooMuchWork,
  textOf,
  truthOf,
  Unknown,
  type Value,
} from "./values.ts";

/** Hears of whatever a script asks of the browser. */
export interface Browser {
  set(target: Unknown, name: string, value: Value): void;
  call(callee: Unknown, self: Value, values: Value[]): Value;
}

type Jump = { kind: "break" | "continue" } | { kind: "return"; value: Value } | undefined;
type Loop = Extract<AnyNode, { type: "ForStatement" | "WhileStatement" | "DoWhileStatement" }>;

const MOST_STEPS = 1_000_000;
/** This many characters or items cost as much as a step. */
const ITEMS_IN_A_STEP = 50;
/** Steps on very long strings are slow, so they are bounded by time too. */
const MOST_MILLISECONDS = 5000;
const DEEPEST_CALL = 40;
const WINDOW = /^(?:window|self|top|parent|globalThis|this|frames)$/;

export class ScriptReader {
  /** Functions that nothing has called so far. */
  readonly uncalled = new Map<unknown, Closure>();
  readonly #called = new Set<unknown>();
  readonly #globals = new Scope();
  readonly #browser: Browser;
  readonly #deadline = performance.now() + MOST_MILLISECONDS;
  #steps = 0;
  #turns = 0;
  /** Of each call in progress, the function's body. */
  readonly #calls: unknown[] = [];

  constructor(browser: Browser, globals: Fields) {
    this.#browser = browser;
    for (const [name, value] of globals) this.#globals.names.set(name, value);
    this.#globals.names.set("undefined", undefined);
  }

  /** Throws SyntaxError for what is not JavaScript, and TooMuchWork once the steps are spent. */
  read(code: string): Value {
    this.#spend(code);
    const options = { allowReturnOutsideFunction: true, allowAwaitOutsideFunction: true };
    const { body } = parse(code, { ecmaVersion: "latest", allowImportExportEverywhere: true, ...options });
    const [only] = body;
    if (body.length === 1 && only?.type === "ExpressionStatement") return this.#value(only.expression, this.#globals);
    const jump = this.#block(body, this.#globals);
    return jump?.kind === "return" ? jump.value : undefined;
  }

  readonly call: Call = (callee, values) => this.#call(callee, undefined, values);

  #spend<T extends Value>(value?: T): T | undefined {
    this.#steps += 1 + (typeof value === "string" || Array.isArray(value) ? value.length / ITEMS_IN_A_STEP : 0);
    if (this.#steps > MOST_STEPS) throw new TooMuchWork();
    if (++this.#turns % 1024 === 0 && performance.now() > this.#deadline) throw new TooMuchWork();
    return value;
  }

  #block(nodes: AnyNode[], scope: Scope): Jump {
    for (const node of nodes) {
      if (node.type === "FunctionDeclaration" && node.id) scope.names.set(node.id.name, this.#value(node, scope));
    }
    for (const node of nodes) {
      const jump = this.#run(node, scope);
      if (jump) return jump;
    }
    return undefined;
  }

  #run(node: AnyNode | null | undefined, scope: Scope): Jump {
    this.#spend();
    switch (node?.type) {
      case undefined:
      case "FunctionDeclaration":
        return undefined;
      case "VariableDeclaration":
        for (const { id, init } of node.declarations)
          this.#bind(id, init ? this.#value(init, scope) : undefined, scope);
        return undefined;
      case "BlockStatement":
        return this.#block(node.body, scope);
      case "IfStatement": {
        const truth = truthOf(this.#value(node.test, scope));
        if (truth !== undefined) return this.#run(truth ? node.consequent : node.alternate, scope);
        const jumps = [this.#run(node.consequent, scope), this.#run(node.alternate, scope)];
        return jumps.every(Boolean) ? jumps[0] : undefined;
      }
      case "ForStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        return this.#loop(node, scope);
      case "ForOfStatement":
      case "ForInStatement":
        return this.#loopOver(node, scope);
      case "SwitchStatement":
        return this.#switch(node, scope);
      case "TryStatement": {
        const jump = this.#run(node.block, scope);
        // Whether the block would throw is not known.
        if (!jump && node.handler) this.#value({ ...node.handler, ...AS_FUNCTION }, scope);
        return this.#run(node.finalizer, scope) ?? jump;
      }
      case "LabeledStatement":
        return this.#run(node.body, scope);
      case "ReturnStatement":
        return { kind: "return", value: node.argument ? this.#value(node.argument, scope) : undefined };
      case "BreakStatement":
      case "ContinueStatement":
        return { kind: node.type === "BreakStatement" ? "break" : "continue" };
      default:
        this.#value(node?.type === "ExpressionStatement" ? node.expression : node, scope);
        return undefined;
    }
  }

  #loop(node: Loop, scope: Scope): Jump {
    if (node.type === "ForStatement") this.#run(node.init, scope);
    for (let isFirst = true; ; isFirst = false) {
      const isUntested = !node.test || (isFirst && node.type === "DoWhileStatement");
      const truth = isUntested || truthOf(this.#value(node.test, scope));
      const jump = truth === false ? undefined : this.#run(node.body, scope);
      if (jump?.kind === "return") return jump;
      if (!truth || jump?.kind === "break") return undefined;
      if (node.type === "ForStatement") this.#run(node.update, scope);
    }
  }

  #loopOver(node: Extract<AnyNode, { type: "ForOfStatement" | "ForInStatement" }>, scope: Scope): Jump {
    const source = this.#value(node.right, scope);
    const items = typeof source === "string" || Array.isArray(source) ? [...source] : [new Unknown()];
    const target = node.left.type === "VariableDeclaration" ? node.left.declarations[0]?.id : node.left;
    for (const [at, item] of items.entries()) {
      this.#bind(target, node.type === "ForOfStatement" ? item : at, scope);
      const jump = this.#run(node.body, scope);
      if (jump && jump.kind !== "continue") return jump.kind === "return" ? jump : undefined;
    }
    return undefined;
  }

  #switch({ discriminant, cases }: Extract<AnyNode, { type: "SwitchStatement" }>, scope: Scope): Jump {
    const value = this.#value(discriminant, scope);
    if (truthOf(value) === undefined) {
      for (const { consequent } of cases) this.#block(consequent, scope);
      return undefined;
    }
    const first = cases.findIndex(({ test }) => !test || this.#value(test, scope) === value);
    const jump = this.#block(first < 0 ? [] : cases.slice(first).flatMap(({ consequent }) => consequent), scope);
    return jump?.kind === "break" ? undefined : jump;
  }

  #bind(target: AnyNode | null | undefined, value: Value, scope: Scope): void {
    if (target?.type === "Identifier") scope.names.set(target.name, value);
    if (target?.type === "AssignmentPattern") this.#bind(target.left, value ?? this.#value(target.right, scope), scope);
    if (target?.type === "ArrayPattern") {
      for (const [at, element] of target.elements.entries()) this.#bind(element, this.#get(value, String(at)), scope);
    }
    for (const property of target?.type === "ObjectPattern" ? target.properties : []) {
      if (property.type === "Property") this.#bind(property.value, this.#get(value, this.#key(property, scope)), scope);
    }
  }

  #value(node: AnyNode | null | undefined, scope: Scope): Value {
    this.#spend();
    const read = (inner: AnyNode | null | undefined) => this.#value(inner, scope);
    switch (node?.type) {
      case "Literal":
        if (node.regex) return patternOf(node.regex.pattern, node.regex.flags);
        return typeof node.value === "bigint" ? Number(node.value) : node.value;
      case "TemplateLiteral": {
        const pieces = node.quasis.flatMap(({ value, tail }, at) => [
          value.cooked,
          tail ? "" : read(node.expressions[at]),
        ]);
        return this.#spend(joined(pieces, ""));
      }
      case "Identifier":
        return this.#lookUp(node.name, scope);
      case "ThisExpression":
        return this.#lookUp("this", scope);
      case "ArrayExpression":
        return this.#list(node.elements, scope);
      case "ObjectExpression":
        return new Map(
          node.properties.flatMap((each) =>
            each.type === "Property" ? [[this.#key(each, scope), read(each.value)]] : [],
          ),
        );
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression": {
        const closure = new Closure(node, scope);
        if (!this.#called.has(node.body)) this.uncalled.set(node.body, closure);
        return closure;
      }
      case "MemberExpression":
        return this.#get(read(node.object), this.#key(node, scope));
      case "CallExpression":
      case "NewExpression":
        return this.#spend(this.#invoke(node, scope));
      case "AssignmentExpression": {
        const operator = node.operator.slice(0, -1);
        const value = operator ? operate(operator, read(node.left), read(node.right)) : read(node.right);
        return this.#assign(node.left, value, scope);
      }
      case "UpdateExpression": {
        const before = read(node.argument);
        const after = this.#assign(node.argument, operate("-", before, node.operator === "++" ? -1 : 1), scope);
        return node.prefix ? after : before;
      }
      case "BinaryExpression":
        return operate(node.operator, read(node.left), read(node.right));
      case "UnaryExpression":
        return operateOnOne(node.operator, read(node.argument));
      case "LogicalExpression": {
        const left = read(node.left);
        return truthOf(left) === (node.operator !== "&&") ? left : read(node.right);
      }
      case "ConditionalExpression": {
        const truth = truthOf(read(node.test));
        if (truth !== undefined) return read(truth ? node.consequent : node.alternate);
        const sides = [read(node.consequent), read(node.alternate)];
        return sides.find((side) => typeof side === "string" && side.includes("//")) ?? new Unknown();
      }
      case "SequenceExpression":
        return node.expressions.map(read).at(-1);
      case "ChainExpression":
        return read(node.expression);
      case "AwaitExpression":
        return read(node.argument);
      default:
        return new Unknown();
    }
  }

  #list(nodes: (AnyNode | null)[], scope: Scope): Value[] {
    let list: Value[] = [];
    for (const node of nodes) {
      const value = this.#value(node?.type === "SpreadElement" ? node.argument : node, scope);
      if (node?.type === "SpreadElement" && (typeof value === "string" || Array.isArray(value)))
        list = [...list, ...value];
      else list.push(value);
      requireRoom(list.length);
      if (node?.type === "SpreadElement") this.#spend(list);
    }
    return list;
  }

  #key(node: MemberExpression | Extract<AnyNode, { type: "Property" }>, scope: Scope): string {
    const key = node.type === "Property" ? node.key : node.property;
    return !node.computed && key.type === "Identifier" ? key.name : textOf(this.#value(key, scope));
  }

  #lookUp(name: string, scope: Scope): Value {
    const { names } = scope.holderOf(name);
    return names.has(name) ? names.get(name) : new Unknown(WINDOW.test(name) ? "window" : name);
  }

  #get(target: Value, name: string): Value {
    if (target instanceof Map) return target.get(name);
    if (target instanceof Unknown) {
      if (target.path === "window") return this.#lookUp(name, this.#globals);
      return target.fields.has(name) ? target.fields.get(name) : new Unknown(`${target.path}.${name}`);
    }
    if (typeof target === "string" || Array.isArray(target)) {
      if (name === "length") return target.length;
      if (/^\d+$/.test(name)) return target[Number(name)];
    }
    // A function's constructor compiles text, which is a way to say `Function` without the word.
    if (name === "constructor") return new Unknown(typeof target === "string" ? "String" : "Function");
    return target instanceof Closure ? undefined : new Unknown();
  }

  #assign(node: AnyNode, value: Value, scope: Scope): Value {
    if (node.type === "Identifier") {
      const holder = scope.holderOf(node.name);
      if (holder === this.#globals) this.#set(new Unknown("window"), node.name, value);
      else holder.names.set(node.name, value);
    } else if (node.type === "MemberExpression")
      this.#set(this.#value(node.object, scope), this.#key(node, scope), value);
    else this.#bind(node, value, scope);
    return value;
  }

  #set(target: Value, name: string, value: Value): void {
    if (target instanceof Map) target.set(name, value);
    else if (Array.isArray(target) && /^\d{1,6}$/.test(name)) target[Number(name)] = value;
    else if (target instanceof Unknown) {
      const isWindow = target.path === "window";
      if (!isWindow || name !== "location") (isWindow ? this.#globals.names : target.fields).set(name, value);
      this.#browser.set(target, name, isWindow ? value : this.#spend(value));
    }
  }

  #invoke({ callee, arguments: given }: CallExpression | NewExpression, scope: Scope): Value {
    if (callee.type !== "MemberExpression") return this.call(this.#value(callee, scope), this.#list(given, scope));
    const self = this.#value(callee.object, scope);
    const name = this.#key(callee, scope);
    const values = this.#list(given, scope);
    const isIndexed = /^(?:charAt|charCodeAt|codePointAt|at|push|pop|substr|substring|slice)$/.test(name);
    if (!isIndexed) this.#spend(self);
    if (typeof self === "string") return callOnText(self, name, values, this.call);
    if (Array.isArray(self)) return callOnList(self, name, values, this.call);
    if (name === "toString" && typeof self === "number") return self.toString(radixOf(values[0]));
    if (name === "bind") return self;
    if (name === "call") return this.#call(self, values[0], values.slice(1));
    if (name === "apply") return this.#call(self, values[0], Array.isArray(values[1]) ? values[1] : [new Unknown()]);
    return this.#call(this.#get(self, name), self, values);
  }

  #call(callee: Value, self: Value, values: Value[]): Value {
    for (const value of values) this.#spend(value);
    if (!(callee instanceof Unknown || callee instanceof Closure)) return new Unknown();
    const body = callee instanceof Closure ? callee.node.body : callee.path;
    if (this.#calls.length >= DEEPEST_CALL) {
      // Recursion on an unknown value never ends, and repeats what was followed. A chain of other functions does not.
      if (new Set(this.#calls).size > DEEPEST_CALL / 2) throw new TooMuchWork();
      return new Unknown();
    }
    this.#calls.push(body);
    try {
      if (callee instanceof Closure) return this.#enter(callee, self, values);
      return callFunction(callee.path, values, this.call) ?? this.#browser.call(callee, self, values);
    } finally {
      this.#calls.pop();
    }
  }

  #enter({ node, scope: outer }: Closure, self: Value, values: Value[]): Value {
    this.#called.add(node.body);
    this.uncalled.delete(node.body);
    const scope = new Scope(outer);
    if (node.type !== "ArrowFunctionExpression") scope.names.set("arguments", values);
    if (node.type !== "ArrowFunctionExpression" && !isPrimitive(self)) scope.names.set("this", self);
    for (const [at, parameter] of node.params.entries()) {
      if (parameter.type === "RestElement") this.#bind(parameter.argument, values.slice(at), scope);
      else this.#bind(parameter, values[at], scope);
    }
    if (node.body.type !== "BlockStatement") return this.#value(node.body, scope);
    const jump = this.#run(node.body, scope);
    return jump?.kind === "return" ? jump.value : undefined;
  }
}

/** Makes a `catch` clause a function that nothing calls, so that it is read last, like any other. */
const AS_FUNCTION = {
  type: "ArrowFunctionExpression" as const,
  params: [],
  generator: false,
  expression: false,
  async: false,
};

function radixOf(value: Value): number {
  return typeof value === "number" && value >= 2 && value <= 36 ? value : 10;
}
