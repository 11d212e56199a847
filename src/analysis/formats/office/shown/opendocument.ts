// The body of an OpenDocument file, flat or packaged: OpenDocument 1.3, part 3.
import { type Content, type Element, element, type Layout, RULED, type Section, textOf } from "../../../layout.ts";
import { hexColour, legible } from "./colours.ts";
import { Grid } from "./grid.ts";
import { child, descendants, type Tag, tagsIn, textIn } from "./tree.ts";

const KINDS = new Map<string, Element["kind"]>([
  ["h", "heading"],
  ["p", "paragraph"],
  ["span", "run"],
  ["a", "run"],
  ["list", "list"],
  ["list-item", "item"],
  ["table", "table"],
  ["table-row", "row"],
  ["table-cell", "cell"],
  ["line-break", "break"],
  ["section", "block"],
]);
const UNSHOWN = /^(?:tracked-changes|annotation|notes|forms|script|event-listeners|title|desc|object|\w+-decls)$/;
const MAX_REPEATS = 50;

export function openDocumentLayout(root: Tag, partNamed: (name: string) => Buffer | undefined): Layout {
  const reader = new BodyReader(root);
  const [body] = tagsIn(child(root, "body"));
  let isCut = false;
  let sections: Section[];
  if (body?.name === "spreadsheet") {
    sections = tagsIn(body, "table").map((table) => {
      const grid = reader.gridOf(table);
      isCut ||= grid.isCut;
      const drawings = ["frame", "custom-shape"].flatMap((name) => descendants(table, name)).flatMap(reader.read);
      return grid.section(table.attributes.name, reader.styleOf(table).isHidden ?? false, drawings);
    });
  } else if (child(body, "page")) {
    sections = tagsIn(body, "page").map((page, index) => ({
      kind: "slide",
      title: `Slide ${index + 1}`,
      content: element("block", reader.read(page)),
    }));
  } else {
    sections = [{ kind: "page", content: element("block", body ? reader.read(body) : []) }];
  }
  return {
    sections,
    isCut,
    pictureNamed: (name) => reader.inlinePictures.get(name) ?? partNamed(name.replace(/^\.\//, "")),
  };
}

class BodyReader {
  readonly inlinePictures = new Map<string, Buffer>();
  readonly #styles: Map<string | undefined, Tag>;

  constructor(root: Tag) {
    this.#styles = new Map(tagsIn(child(root, "automatic-styles")).map((style) => [style.attributes.name, style]));
  }

  readonly read = (tag: Tag): Content[] => {
    const { name, attributes } = tag;
    if (UNSHOWN.test(name)) return [];
    if (name === "s" || name === "tab") return [" "];
    if (name === "image") return [element("picture", [], { source: attributes.href ?? this.#keep(tag) })];
    const holdsText = /^(?:h|p|span|a)$/.test(name) || tagsIn(tag).length === 0;
    const content = tag.children.flatMap((each) =>
      typeof each !== "string" ? this.read(each) : holdsText ? [each.replace(/\s+/g, " ")] : [],
    );
    const kind = KINDS.get(name);
    const more = { ...this.styleOf(tag), link: attributes.href, columns: Number(attributes["number-columns-spanned"]) };
    return kind ? [element(kind, content, more)] : content;
  };

  styleOf({ name, attributes }: Tag): Partial<Element> {
    const properties = tagsIn(this.#styles.get(attributes["style-name"])).slice(0, 9);
    const named = (key: string) => properties.map((each) => each.attributes[key]).find(Boolean);
    const ground = hexColour(named("background-color"));
    const style = {
      ...(name === "table-cell" && RULED),
      color: legible(hexColour(named("color")), ground),
      "background-color": ground,
      "font-size": named("font-size"),
      "font-weight": named("font-weight"),
      "font-style": named("font-style"),
      "text-align": named("text-align"),
    };
    return { style, isHidden: /^(?:none|false)$/.test(attributes.display ?? named("display") ?? "") };
  }

  gridOf(table: Tag): Grid {
    const grid = new Grid();
    const repeats = (tag: Tag, what: string) => Math.max(1, Number(tag.attributes[`number-${what}-repeated`]) || 1);
    let down = 0;
    for (const row of descendants(table, "table-row")) {
      let across = 0;
      for (const cell of tagsIn(row)) {
        const content = element("block", tagsIn(cell, "p").flatMap(this.read));
        const text = content.children.length > 0 ? textOf({ sections: [{ kind: "text", content }] }) : "";
        const more = { ...this.styleOf(cell), link: descendants(cell, "a")[0]?.attributes.href };
        for (let y = 0; text && y < Math.min(repeats(row, "rows"), MAX_REPEATS) && !grid.isCut; y++) {
          for (let x = 0; x < Math.min(repeats(cell, "columns"), MAX_REPEATS); x++)
            grid.set(down + y, across + x, text, more);
        }
        across += repeats(cell, "columns");
      }
      down += repeats(row, "rows");
    }
    return grid;
  }

  #keep(image: Tag): string {
    const name = `inline:${this.inlinePictures.size}`;
    this.inlinePictures.set(name, Buffer.from(textIn(child(image, "binary-data")), "base64"));
    return name;
  }
}
