// The text of an RTF file: Rich Text Format 1.9.1.
import { type Content, element, type Section } from "../../../layout.ts";
import { decodeCodePage } from "../code-pages.ts";
import type { Allowance } from "./tree.ts";
import { hyperlinkIn } from "./word-package.ts";

const TOKEN = /\\([a-z]{1,254})(-?\d+)? ?|((?:\\'[\da-f]{2}){1,200})|\\([^a-z])|([{}])|([^\\{}\r\n]+)/gi;
const UNSHOWN = /^(?:fonttbl|colortbl|stylesheet|info|pict|objdata|listtable|footnote|nonshppict)$/;
const SIGNS = new Map(
  Object.entries({
    tab: " ",
    cell: " ",
    emdash: "—",
    endash: "–",
    bullet: "•",
    lquote: "‘",
    rquote: "’",
    ldblquote: "“",
    rdblquote: "”",
  }),
);

/** Code pages by a font's character set. */
const CODE_PAGES: Record<string, number> = {
  128: 932,
  129: 949,
  134: 936,
  136: 950,
  161: 1253,
  162: 1254,
  177: 1255,
  178: 1256,
  204: 1251,
  238: 1250,
};

interface State {
  font?: string;
  place: "text" | "field code" | "unshown";
  isBold?: boolean;
  isHidden?: boolean;
  /** How many characters follow a Unicode one, for older readers. */
  standIns?: number;
  field?: { code: string };
}

export function richTextSections(source: string, allowance: Allowance): Section[] {
  const codePage = Number(/\\ansicpg(\d+)/.exec(source.slice(0, 500))?.[1] ?? 1252);
  const fonts = source.slice(0, 65_536).matchAll(/\\f(\d+)[^;{}]{0,40}\\fcharset(\d+)/g);
  const fontPages = new Map([...fonts].map(([, font, charset = ""]) => [font, CODE_PAGES[charset]]));
  const decoded = (escaped: string) =>
    decodeCodePage(Buffer.from(escaped.replaceAll("\\'", ""), "hex"), fontPages.get(state.font) ?? codePage);
  const [paragraphs, runs, outer]: [Content[], Content[], State[]] = [[], [], []];
  let state: State = { place: "text" };
  let [isOptional, standIns] = [false, 0];
  const write = (given: string) => {
    const text = given.slice(standIns, allowance.lettersLeft + 1);
    standIns = 0;
    if (state.place === "field code" && state.field) state.field.code += text;
    if (state.place !== "text" || !text) return;
    allowance.spend(text.length);
    const style = { "font-weight": state.isBold ? "bold" : undefined };
    runs.push(element("run", [text], { style, isHidden: state.isHidden, link: hyperlinkIn(state.field?.code ?? "") }));
  };
  for (const [, word, number, escaped, symbol, brace, plain] of source.matchAll(TOKEN)) {
    if (!allowance.spend(0, brace === "{" ? 1 : 0)) break;
    if (brace === "{") outer.push({ ...state });
    else if (brace === "}") state = outer.pop() ?? state;
    else if (word === "fldinst" && state.place === "text") state.place = "field code";
    else if (word && (UNSHOWN.test(word) || (isOptional && word !== "shpinst"))) state.place = "unshown";
    else if (state.place === "unshown") continue;
    else if (word === "field") state.field = { code: "" };
    else if (word === "par" || word === "row" || word === "line") paragraphs.push(element("paragraph", runs.splice(0)));
    else if (word === "uc") state.standIns = Number(number);
    else if (word === "f") state.font = number;
    else if (word === "b") state.isBold = number !== "0";
    else if (word === "v") state.isHidden = number !== "0";
    else if (word === "plain") state = { ...state, isBold: false, isHidden: false };
    else if (word === "u") {
      standIns = 0;
      write(String.fromCharCode(Number(number)));
      standIns = state.standIns ?? 1;
    } else if (escaped) write(decoded(escaped));
    else if (word) write(SIGNS.get(word) ?? "");
    else write(plain ?? (symbol === "~" ? " " : "\\{}".includes(symbol ?? "*") ? (symbol ?? "") : ""));
    isOptional = symbol === "*";
  }
  return [{ kind: "page", content: element("block", [...paragraphs, element("paragraph", runs)]) }];
}
