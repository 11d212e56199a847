// Scripts in an XFA form: XML Forms Architecture 3.3, "Scripting".
import { Parser } from "htmlparser2";

/** The JavaScript of all the form's events, one after another. FormCalc stays in the form's own text. */
export function scriptsOfForm(xml: string): string {
  const pieces: string[] = [];
  let isInScript = false;
  const parser = new Parser(
    {
      onopentag(name, { contentType = "" }) {
        isInScript = /(?:^|:)script$/.test(name) && /javascript/i.test(contentType);
      },
      ontext(text) {
        if (isInScript) pieces.push(text);
      },
      onclosetag() {
        if (isInScript) pieces.push("\n");
        isInScript = false;
      },
    },
    { xmlMode: true },
  );
  parser.end(xml);
  return pieces.join("").trim();
}
